package recording

import (
	"archive/zip"
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/coopwave/coopwave/internal/format/arrays"
	"github.com/coopwave/coopwave/internal/format/envelope"
)

// A checksum would hide most changes to a whole archive, so this changes one array within a sound one.
func FuzzFrames(f *testing.F) {
	stored, err := zip.OpenReader("../../../blocks/file/testdata/v1.npz")
	if err != nil {
		f.Fatal(err)
	}
	defer stored.Close()
	for i, file := range stored.File {
		contents, err := fs.ReadFile(stored, file.Name)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(uint8(i), contents)
	}
	path := filepath.Join(f.TempDir(), "x.npz")
	f.Fuzz(func(t *testing.T, changed uint8, contents []byte) {
		var data bytes.Buffer
		archive := zip.NewWriter(&data)
		for i, file := range stored.File {
			if i != int(changed) {
				_ = archive.Copy(file)
			} else if out, err := archive.CreateHeader(&zip.FileHeader{Name: file.Name}); err == nil {
				_, _ = out.Write(contents)
			}
		}
		if err := errors.Join(archive.Close(), os.WriteFile(path, data.Bytes(), 0o666)); err != nil {
			t.Fatal(err)
		}
		reader, err := OpenFrames(path)
		if err != nil {
			return
		}
		defer reader.Close()
		for frame, err := reader.Next(); err == nil; frame, err = reader.Next() {
			if _, err := new(arrays.Splitter).Split(frame); err != nil || envelope.Validate(frame) != nil {
				t.Fatalf("%+v is unsound", frame)
			}
		}
	})
}
