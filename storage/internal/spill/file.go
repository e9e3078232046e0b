package spill

import "os"

// TempFile creates a scratch file in a folder or, if that is "" or read-only, in the temporary one.
func TempFile(dir string) (*os.File, error) {
	file, err := os.CreateTemp(dir, "strata-*.tmp")
	if err != nil && dir != "" {
		file, err = os.CreateTemp("", "strata-*.tmp")
	}
	if err == nil {
		_ = os.Remove(file.Name()) // where an open file can be removed, a kill leaves nothing
	}
	return file, err
}
