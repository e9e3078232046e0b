//go:build !linux && !darwin && !windows

package machine

// Memory returns 0, for "not known".
func Memory() int64 { return 0 }
