package host

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/coopwave/coopwave/internal/format/safefile"
)

// Files keep their absolute path on the launcher's host as their name. A station has them at that path under a folder
// of its own, so relative paths between them hold there too.

// SendFiles writes those of the named files that exist under root, as a tar archive.
func SendFiles(w io.Writer, root string, names []string) error {
	archive := tar.NewWriter(w)
	for _, name := range names {
		if err := sendFile(archive, filepath.Join(root, name), name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return archive.Close()
}

func sendFile(archive *tar.Writer, path, name string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err == nil {
		err = archive.WriteHeader(&tar.Header{Name: name, Size: info.Size(), Format: tar.FormatPAX})
	}
	if err == nil {
		_, err = io.CopyN(archive, file, info.Size())
	}
	return err
}

// ReceiveFiles stores what [SendFiles] sent under root, each file whole or not at all. It takes only the named ones.
func ReceiveFiles(r io.Reader, root string, names []string) error {
	counted := &countingReader{Reader: r}
	for archive := tar.NewReader(counted); ; {
		before := counted.bytes
		header, err := archive.Next()
		switch {
		case errors.Is(err, io.EOF) && counted.bytes-before >= trailerBytes:
			return nil
		case errors.Is(err, io.EOF):
			return io.ErrUnexpectedEOF
		case err != nil && !errors.Is(err, tar.ErrInsecurePath):
			return err
		case !slices.Contains(names, header.Name):
			return fmt.Errorf("the file %q came, which was not asked for", header.Name)
		}
		if err := receiveFile(archive, filepath.Join(root, header.Name)); err != nil {
			return err
		}
	}
}

// trailerBytes end a tar archive. Its reader would also accept one that was cut off between two files.
const trailerBytes = 1024

type countingReader struct {
	io.Reader
	bytes int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.bytes += int64(n)
	return n, err
}

func receiveFile(r io.Reader, path string) error {
	draft, err := safefile.Create(path)
	if err != nil {
		return err
	}
	if _, err := io.Copy(draft, r); err != nil {
		draft.Discard()
		return err
	}
	return draft.Commit()
}
