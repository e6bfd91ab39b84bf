package interpreter

import (
	"fmt"
	"os"
)

// memory is a file that both processes map. Either may make it longer.
type memory struct {
	file   *os.File
	mapped []byte
}

// first returns so many bytes from the start.
func (m *memory) first(size int) ([]byte, error) {
	if size > len(m.mapped) {
		if err := m.grow(int64(size)); err != nil {
			return nil, fmt.Errorf("cannot share %d bytes with Python: %w", size, err)
		}
	}
	return m.mapped[:size], nil
}

func (m *memory) grow(size int64) error {
	info, err := m.file.Stat()
	if err != nil {
		return err
	}
	length := info.Size()
	if length < size {
		length = 2 * size
		if err := m.file.Truncate(length); err != nil {
			return err
		}
	}
	unmap(m.mapped)
	m.mapped, err = mapFile(m.file, int(length))
	return err
}

func (m *memory) close() {
	unmap(m.mapped)
	m.mapped = nil
	m.file.Close()
}
