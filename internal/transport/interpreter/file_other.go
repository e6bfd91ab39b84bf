//go:build !linux

package interpreter

import "os"

// anonymousFile returns a file without a name.
func anonymousFile() (*os.File, error) {
	file, err := os.CreateTemp("", "coopwave-")
	if err != nil {
		return nil, err
	}
	return file, os.Remove(file.Name())
}
