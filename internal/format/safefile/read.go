package safefile

import (
	"fmt"
	"io"
	"os"
)

// Read returns the contents of a file, unless they are longer than limit.
func Read(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, pathError("read", path, err)
	}
	defer file.Close()
	errTooLarge := fmt.Errorf("it is larger than %d MiB", limit>>20)
	if info, err := file.Stat(); err == nil && info.Size() > limit {
		return nil, pathError("read", path, errTooLarge)
	}
	// A pipe has no size to go by.
	contents, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err == nil && int64(len(contents)) > limit {
		err = errTooLarge
	}
	if err != nil {
		return nil, pathError("read", path, err)
	}
	return contents, nil
}
