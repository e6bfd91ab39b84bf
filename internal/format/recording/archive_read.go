package recording

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"compress/bzip2"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// An archive is never unpacked to disk or memory. These limits bound the time that a damaged one can take.
const (
	maxMembers = 1 << 16
	// maxUnpackedBytes applies to an archive that is smaller than its contents.
	maxUnpackedBytes = 64 << 30
	// maxXZDictionary is what xz -9 uses. The decoder needs as much memory.
	maxXZDictionary = 64 << 20
)

// archive is a tar file, which may be compressed, or a zip file.
type archive struct {
	file  *file
	start []byte
}

// member is a file in an archive. open is valid until the walk goes on.
type member struct {
	name string
	size int64
	open func() (io.Reader, error)
}

func (r *Reader) openArchive(ctx context.Context, wanted string) (err error) {
	if r.file, err = openFile(ctx, r.path, os.O_RDONLY); err != nil {
		return err
	}
	if !r.file.regular {
		return errors.New("a SigMF archive cannot be read from a pipe; save it first")
	}
	a := &archive{file: r.file}
	if a.start, err = io.ReadAll(io.LimitReader(r.file, headerBytes)); err != nil {
		return err
	}
	sizes, text, err := a.list(wanted)
	if err != nil {
		return a.explain(err)
	}
	name, err := a.chooseRecording(sizes, wanted)
	if err != nil {
		return err
	}
	if len(text) > maxMetaBytes {
		return fmt.Errorf("its metadata is larger than %d MiB", maxMetaBytes>>20)
	}
	dataset, err := r.readMeta(text)
	if err != nil {
		return err
	}
	dataName := name + dataSuffix
	if dataset.name != "" {
		dataName = path.Join(path.Dir(name), dataset.name)
	}
	size, ok := sizes[dataName]
	if !ok {
		return fmt.Errorf("the archive lacks %q", dataName)
	}
	r.size, r.hasTrailer = max(0, size-dataset.trailingBytes), true
	r.restart = func() (err error) {
		r.data, err = a.open(dataName)
		return err
	}
	return r.restart()
}

func (a *archive) explain(err error) error {
	if h := headerOf(a.start); h.cure == unpackIt {
		return fmt.Errorf("it is %s, and no whole SigMF archive: %w; unpack it", h.name, err)
	}
	return fmt.Errorf("it is not a whole SigMF archive, which is a tar file: %w", err)
}

// list returns the size of every member, and the metadata of the wanted recording.
// It takes both in one pass, since a pass over a compressed archive is slow.
func (a *archive) list(wanted string) (sizes map[string]int64, meta []byte, err error) {
	sizes = map[string]int64{}
	err = a.walk(func(m member) (stop bool, err error) {
		sizes[m.name] = m.size
		if name, isMeta := strings.CutSuffix(m.name, metaSuffix); !isMeta || !isCalled(name, wanted) {
			return false, nil
		}
		contents, err := m.open()
		if err == nil {
			meta, err = io.ReadAll(io.LimitReader(contents, maxMetaBytes+1))
		}
		return false, err
	})
	return sizes, meta, err
}

func (a *archive) open(name string) (contents io.Reader, err error) {
	err = a.walk(func(m member) (stop bool, err error) {
		if m.name == name {
			contents, err = m.open()
		}
		return m.name == name, err
	})
	if err == nil && contents == nil {
		err = fmt.Errorf("the archive no longer holds %q", name)
	}
	return contents, err
}

// walk visits the regular files of the archive, within the limits.
func (a *archive) walk(visit func(member) (stop bool, err error)) error {
	members := 0
	bytesLeft := max(maxUnpackedBytes, a.file.length())
	checked := func(m member, isRegular bool) (stop bool, err error) {
		members++
		switch {
		case members > maxMembers:
			return false, fmt.Errorf("it holds more than %d files", maxMembers)
		case m.size < 0 || m.size > bytesLeft:
			return false, fmt.Errorf("it unpacks to more than %d GiB", maxUnpackedBytes>>30)
		}
		bytesLeft -= m.size
		// macOS adds a file that begins with ._ beside each one.
		if !isRegular || strings.HasPrefix(path.Base(m.name), "._") {
			return false, nil
		}
		m.name = path.Clean(m.name)
		return visit(m)
	}
	if hasAt(0, zipMagic)(a.start) {
		return a.walkZip(checked)
	}
	return a.walkTar(checked)
}

func (a *archive) walkZip(visit func(m member, isRegular bool) (stop bool, err error)) error {
	reader, err := zip.NewReader(a.file, a.file.length())
	if err != nil {
		return err
	}
	for _, f := range reader.File {
		// A member holds nothing that needs closing.
		open := func() (io.Reader, error) { return f.Open() }
		if stop, err := visit(member{f.Name, int64(f.UncompressedSize64), open}, f.Mode().IsRegular()); stop || err != nil {
			return err
		}
	}
	return nil
}

func (a *archive) walkTar(visit func(m member, isRegular bool) (stop bool, err error)) error {
	unpacked, err := a.decompress()
	if err != nil {
		return err
	}
	reader := tar.NewReader(unpacked)
	open := func() (io.Reader, error) { return reader, nil }
	for {
		header, err := reader.Next()
		if errors.Is(err, io.EOF) {
			// A compressor's checksum comes after the padding that ends the archive.
			const longestPadding = 1 << 20
			_, err := io.Copy(io.Discard, io.LimitReader(unpacked, longestPadding))
			return err
		}
		if err != nil {
			return err
		}
		isRegular := header.Typeflag == tar.TypeReg || header.Typeflag == tar.TypeGNUSparse
		if stop, err := visit(member{header.Name, header.Size, open}, isRegular); stop || err != nil {
			return err
		}
	}
}

// decompress returns the tar file from its start. If that is not compressed, it can seek past members.
func (a *archive) decompress() (io.Reader, error) {
	if err := a.file.toStart(); err != nil {
		return nil, err
	}
	packed := bufio.NewReader(stoppable{a.file})
	switch {
	case isGzip(a.start):
		return gzip.NewReader(packed)
	case isBzip2(a.start):
		return bzip2.NewReader(packed), nil
	case !hasAt(0, xzMagic)(a.start):
		return a.file, nil
	case xzDictionary(a.start) > maxXZDictionary:
		return nil, fmt.Errorf("its dictionary takes more than %d MiB", maxXZDictionary>>20)
	}
	return xz.ReaderConfig{DictCap: lzma.MinDictCap}.NewReader(packed)
}

// xzDictionary returns the size that the header of the first block states, or 0.
func xzDictionary(start []byte) int64 {
	// The block's header follows that of the stream. It names the filter LZMA2, which has one byte of properties.
	const blockAt, lzma2 = 12, "\x21\x01"
	_, properties, _ := strings.Cut(string(start[min(blockAt, len(start)):]), lzma2)
	if properties == "" {
		return 0
	}
	size, _ := lzma.DecodeDictCap(properties[0])
	return size
}

// stoppable ends a long pass over a file when its context ends.
type stoppable struct{ file *file }

func (s stoppable) Read(p []byte) (int, error) {
	if err := s.file.ctx.Err(); err != nil {
		return 0, err
	}
	return s.file.Read(p)
}

func isCalled(name, wanted string) bool {
	return wanted == "" || wanted == name || wanted == path.Base(name)
}

func (a *archive) chooseRecording(members map[string]int64, wanted string) (string, error) {
	var all []string
	for _, name := range slices.Sorted(maps.Keys(members)) {
		if name, ok := strings.CutSuffix(name, metaSuffix); ok {
			all = append(all, name)
		}
	}
	if len(all) == 0 {
		return "", a.explain(errors.New("the archive holds no " + metaSuffix + " file"))
	}
	return choose(all, wanted, "archive")
}

// choose returns the one recording that is meant.
func choose(all []string, wanted, container string) (string, error) {
	matches := slices.DeleteFunc(slices.Clone(all), func(name string) bool { return !isCalled(name, wanted) })
	if len(matches) != 1 {
		const mostListed = 20
		return "", fmt.Errorf("set recording to one of those in the %s: %q", container, all[:min(len(all), mostListed)])
	}
	return matches[0], nil
}
