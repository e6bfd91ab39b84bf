package recording

import (
	"archive/tar"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/internal/format/safefile"
)

const maxMembers = 1 << 16

// member is where a file lies in an archive.
type member struct{ start, size int64 }

func (r *Reader) openArchive(ctx context.Context, wanted string) (err error) {
	if r.file, err = openFile(ctx, r.path, os.O_RDONLY); err != nil {
		return err
	}
	if !r.file.regular {
		return errors.New("a SigMF archive cannot be read from a pipe; save it first")
	}
	return r.readArchive(r.file.File, wanted)
}

func (r *Reader) readArchive(archive io.ReadSeeker, wanted string) error {
	members, err := listMembers(archive)
	if err != nil {
		return fmt.Errorf("it is not a whole SigMF archive, which is a tar file: %w", err)
	}
	name, err := chooseRecording(members, wanted)
	if err != nil {
		return err
	}
	found := members[name+metaSuffix]
	if found.size > maxMetaBytes {
		return fmt.Errorf("its metadata is larger than %d MiB", maxMetaBytes>>20)
	}
	text := make([]byte, found.size)
	if _, err := archive.Seek(found.start, io.SeekStart); err != nil {
		return err
	}
	if _, err := io.ReadFull(archive, text); err != nil {
		return err
	}
	meta, err := r.readMeta(text)
	if err != nil {
		return err
	}
	dataName := name + dataSuffix
	if meta.Global.Dataset != "" {
		dataName = path.Join(path.Dir(name), meta.Global.Dataset)
	}
	data, ok := members[dataName]
	if !ok {
		return fmt.Errorf("the archive lacks %q", dataName)
	}
	r.start = data.start
	r.size = max(0, data.size-int64(meta.Global.TrailingBytes))
	return nil
}

func listMembers(archive io.ReadSeeker) (map[string]member, error) {
	members := map[string]member{}
	reader := tar.NewReader(archive)
	for len(members) < maxMembers {
		header, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return members, nil
		}
		if err != nil {
			return nil, err
		}
		start, err := archive.Seek(0, io.SeekCurrent)
		if err != nil {
			return nil, err
		}
		// macOS adds a file that begins with ._ beside each one.
		if header.Typeflag == tar.TypeReg && !strings.HasPrefix(path.Base(header.Name), "._") {
			members[path.Clean(header.Name)] = member{start, header.Size}
		}
	}
	return nil, fmt.Errorf("it holds more than %d files", maxMembers)
}

func chooseRecording(members map[string]member, wanted string) (string, error) {
	var all, matches []string
	for name := range members {
		if name, ok := strings.CutSuffix(name, metaSuffix); ok {
			all = append(all, name)
			if wanted == "" || wanted == name || wanted == path.Base(name) {
				matches = append(matches, name)
			}
		}
	}
	slices.Sort(all)
	switch {
	case len(all) == 0:
		return "", errors.New("the archive holds no " + metaSuffix + " file")
	case len(matches) != 1:
		return "", fmt.Errorf("set recording to one of those in the archive: %q", all[:min(len(all), 20)])
	}
	return matches[0], nil
}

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
