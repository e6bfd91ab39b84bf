package recording

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/coopwave/coopwave/internal/format/safefile"
)

// pack moves the finished pair into the archive. Until it has, the pair can be read.
func (w *Writer) pack() error {
	meta, data := pairOf(w.path)
	if err := writeArchive(w.archive, meta, data); err != nil {
		return fmt.Errorf("%w; the recording is left in %s", err, meta)
	}
	return errors.Join(os.Remove(meta), os.Remove(data))
}

// writeArchive stores the pair as NAME/NAME.sigmf-meta and NAME/NAME.sigmf-data, after the archive's own name.
func writeArchive(archivePath, meta, data string) error {
	draft, err := safefile.Create(archivePath)
	if err != nil {
		return err
	}
	archive := tar.NewWriter(draft)
	name := strings.TrimSuffix(filepath.Base(archivePath), filepath.Ext(archivePath))
	name = path.Join(name, name)
	err = errors.Join(addMember(archive, name+metaSuffix, meta), addMember(archive, name+dataSuffix, data))
	if err == nil {
		err = archive.Close()
	}
	if err != nil {
		draft.Discard()
		return err
	}
	return draft.Commit()
}

func addMember(archive *tar.Writer, name, source string) error {
	file, err := os.Open(source)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	header := &tar.Header{Name: name, Size: info.Size(), Mode: 0o644, ModTime: info.ModTime(), Format: tar.FormatPAX}
	if err := archive.WriteHeader(header); err != nil {
		return err
	}
	_, err = io.Copy(archive, file)
	return err
}
