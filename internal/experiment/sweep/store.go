package sweep

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/coopwave/coopwave/internal/format/safefile"
)

const (
	recordSuffix  = ".sweep.json"
	largestRecord = 1 << 30
)

// RecordPath returns where the record that goes with a CSV file lies. It leaves a record's path as it is.
func RecordPath(path string) string {
	if strings.HasSuffix(path, recordSuffix) {
		return path
	}
	return strings.TrimSuffix(path, filepath.Ext(path)) + recordSuffix
}

// Load reads the record that goes with a CSV file.
func Load(path string) (*Record, error) {
	path = RecordPath(path)
	text, err := safefile.Read(path, largestRecord)
	if err != nil {
		return nil, err
	}
	r, err := decodeRecord(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

// LoadParts reads the records that go with CSV files. A folder stands for all the records in it.
func LoadParts(paths ...string) ([]Part, error) {
	var parts []Part
	for _, path := range paths {
		names := []string{path}
		if entries, err := os.ReadDir(path); err == nil {
			names = nil
			for _, entry := range entries {
				if strings.HasSuffix(entry.Name(), recordSuffix) {
					names = append(names, filepath.Join(path, entry.Name()))
				}
			}
		}
		for _, name := range names {
			r, err := Load(name)
			if errors.Is(err, fs.ErrNotExist) {
				return nil, fmt.Errorf("%w; the counts are in that record, which a sweep writes beside its CSV file", err)
			}
			if err != nil {
				return nil, err
			}
			parts = append(parts, Part{name, r})
		}
	}
	return parts, nil
}

// Store is a CSV file and the record beside it, held against other writers.
type Store struct {
	path     string
	unlock   func()
	nextSave time.Time
}

// OpenStore makes sure that results can be written to a CSV file. Unless overwrite is set, it fails
// with [fs.ErrExist] if there are some already.
func OpenStore(path string, overwrite bool) (*Store, error) {
	if !strings.EqualFold(filepath.Ext(path), ".csv") {
		return nil, fmt.Errorf("cannot write %q: the name of a result file must end in .csv", path)
	}
	if err := safefile.Check(path, true); err != nil {
		return nil, err
	}
	unlock, err := safefile.Lock(RecordPath(path))
	if err != nil {
		return nil, err
	}
	for _, name := range []string{path, RecordPath(path)} {
		if err := safefile.Check(name, overwrite); err != nil {
			unlock()
			return nil, err
		}
	}
	return &Store{path: path, unlock: unlock}, nil
}

// Close lets other processes write the files.
func (s *Store) Close() { s.unlock() }

// Saved returns the record that the store holds, or nil if it holds nothing yet.
func (s *Store) Saved() (*Record, error) {
	r, err := Load(s.path)
	if !errors.Is(err, fs.ErrNotExist) {
		return r, err
	}
	if _, err := os.Stat(s.path); err == nil {
		return nil, fmt.Errorf("%s has no record %s beside it", s.path, RecordPath(s.path))
	}
	return nil, nil
}

// Checkpoints come every second, or less often where they would take over a twentieth of the time.
const (
	checkpointInterval = time.Second
	waitsPerSave       = 20
)

// Checkpoint saves the record if that is due.
func (s *Store) Checkpoint(r *Record) error {
	if time.Now().Before(s.nextSave) {
		return nil
	}
	return s.Save(r)
}

// Save writes the record and then the CSV file, which can be made from it again. It writes no empty
// record, so a sweep that fails at once neither replaces results nor stands in the way of the next try.
func (s *Store) Save(r *Record) error {
	if r.Empty() {
		return nil
	}
	began := time.Now()
	text, err := r.encode()
	if err != nil {
		return err
	}
	if err := safefile.Write(RecordPath(s.path), text); err != nil {
		return err
	}
	err = safefile.Write(s.path, r.Table().CSV())
	s.nextSave = time.Now().Add(max(checkpointInterval, waitsPerSave*time.Since(began)))
	return err
}
