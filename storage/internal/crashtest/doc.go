// Package crashtest has no code. Its tests run the strata command as real processes, side by side,
// and stop and kill them. For a longer run:
//
//	go test ./storage/internal/crashtest -run Kills -v -kills 200
package crashtest
