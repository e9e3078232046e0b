// Package format reads and writes the files of other decision diagram tools, and Strata's own .bp and
// bundles: vtrees, variable orders, and diagrams as streams of [diagram.Record]. Files that are read
// may be compressed and in any usual encoding; docs/formats.md has the details. In every error about
// a file's content, errors.As finds a [diagram.InputError].
package format
