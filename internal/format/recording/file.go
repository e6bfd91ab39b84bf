package recording

import (
	"bufio"
	"context"
	"io"
	"os"
)

// file is a regular file, a pipe or a device. A call that blocks is given up when the context ends, but goes
// on in the background. After that, neither the file nor that call's buffer may be used again.
type file struct {
	*os.File
	ctx context.Context
	// regular files never wait, and only they can seek.
	regular bool
	// standard marks standard input or output, which is not closed.
	standard bool
}

func openFile(ctx context.Context, path string, flag int) (_ *file, err error) {
	f := &file{ctx: ctx, standard: path == Standard}
	if f.standard {
		f.File = os.Stdout
		if flag == os.O_RDONLY {
			f.File = os.Stdin
		}
		return f, nil
	}
	info, err := os.Stat(path)
	f.regular = err != nil || info.Mode().IsRegular()
	// Opening a named pipe waits for its other end.
	f.File, err = await(f, func() (*os.File, error) { return os.OpenFile(path, flag, 0o666) })
	return f, err
}

// await returns what call does, or the error of the file's context if that ends first.
func await[T any](f *file, call func() (T, error)) (none T, err error) {
	if f.regular {
		return call()
	}
	if f.ctx.Err() != nil {
		return none, f.ctx.Err()
	}
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = call()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-f.ctx.Done():
		return none, f.ctx.Err()
	}
}

func (f *file) Read(p []byte) (int, error) {
	if f.regular {
		return f.File.Read(p)
	}
	return await(f, func() (int, error) { return f.File.Read(p) })
}

func (f *file) Write(p []byte) (int, error) {
	if f.regular {
		return f.File.Write(p)
	}
	return await(f, func() (int, error) { return f.File.Write(p) })
}

func (f *file) toStart() error {
	_, err := f.Seek(0, io.SeekStart)
	return err
}

// seekBuffered moves a buffered reader of the file.
func (f *file) seekBuffered(in *bufio.Reader, offset int64) error {
	in.Reset(f)
	_, err := f.Seek(offset, io.SeekStart)
	return err
}

// length returns the size of a regular file, or else toTheEnd.
func (f *file) length() int64 {
	if info, err := f.Stat(); err == nil && f.regular {
		return info.Size()
	}
	return toTheEnd
}

func (f *file) Close() error {
	if f.standard {
		return nil
	}
	return f.File.Close()
}
