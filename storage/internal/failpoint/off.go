//go:build !failpoints

// Package failpoint names the instants at which a crash is most dangerous. In a build with the tag
// "failpoints", STRATA_FAILPOINT=name or name:n kills the process the first or nth time it gets there,
// and STRATA_FAILPOINT=list prints each one that it passes.
package failpoint

// Hit marks a failure point.
func Hit(string) {}
