package traffic

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coopwave/coopwave/internal/live/datagram"
)

// mostQueuedBytes bounds the memory on a fast link.
const mostQueuedBytes = 1 << 26

// queue holds datagrams until their slot. It counts time in slots, so it is as long in virtual time as in real time.
type queue struct {
	mutex   sync.Mutex
	waiting []queued
	// A datagram is refused behind mostBytes, which the link sends in mostSlots. If the link is slower than that, as
	// when it repeats packets, the datagram is dropped after mostSlots.
	bytes, mostBytes int
	now, mostSlots   int64
	failure          error

	dropped atomic.Int64
}

type queued struct {
	datagram.Datagram
	slot int64
}

func (q *queue) reset(mostSlots int64, mostBytes int) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.waiting, q.bytes, q.now, q.failure = nil, 0, 0, nil
	q.mostSlots, q.mostBytes = mostSlots, min(mostBytes, mostQueuedBytes)
	q.dropped.Store(0)
}

// fill reads datagrams as fast as they come, so that the system's own queue stays empty.
func (q *queue) fill(ctx context.Context, port io.Reader) {
	buffer := make([]byte, datagram.MaxBytes)
	for {
		n, err := port.Read(buffer)
		if ctx.Err() != nil {
			return
		}
		q.push(buffer[:n], err)
		if err != nil {
			return
		}
	}
}

func (q *queue) push(data []byte, failure error) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	switch {
	case failure != nil:
		q.failure = failure
	case q.bytes > q.mostBytes:
		q.dropped.Add(1)
	default:
		q.waiting = append(q.waiting, queued{datagram.Datagram{Data: slices.Clone(data), Queued: time.Now()}, q.now})
		q.bytes += datagram.RecordBytes + len(data)
	}
}

func (q *queue) pop() (datagram.Datagram, bool) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if len(q.waiting) == 0 {
		return datagram.Datagram{}, false
	}
	return q.removeFirst(), true
}

func (q *queue) removeFirst() datagram.Datagram {
	first := q.waiting[0].Datagram
	q.waiting = q.waiting[1:]
	q.bytes -= datagram.RecordBytes + len(first.Data)
	return first
}

// tick ends a slot, and reports whether reading has failed.
func (q *queue) tick() error {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.now++
	for len(q.waiting) > 0 && q.now-q.waiting[0].slot > q.mostSlots {
		q.removeFirst()
		q.dropped.Add(1)
	}
	return q.failure
}

// readAhead lets a stream be read without waiting. It holds up the writer, and drops nothing.
type readAhead struct {
	chunks chan chunk
	held   chunk
	// taken counts the bytes that have been read.
	taken   int64
	failure error
}

type chunk struct {
	data []byte
	err  error
}

// newReadAhead does not wait for open either, which lasts until a named pipe has a writer.
func newReadAhead(ctx context.Context, open func() (io.ReadCloser, error)) *readAhead {
	const chunks, chunkBytes = 16, 1 << 14
	r := &readAhead{chunks: make(chan chunk, chunks)}
	go func() {
		input, err := open()
		if err != nil {
			r.chunks <- chunk{err: err}
			return
		}
		context.AfterFunc(ctx, func() { input.Close() })
		for buffer := make([]byte, chunkBytes); err == nil; {
			var n int
			n, err = input.Read(buffer)
			select {
			case r.chunks <- chunk{slices.Clone(buffer[:n]), err}:
			case <-ctx.Done():
				return
			}
		}
	}()
	return r
}

// read gives what there is, and says whether the stream ends there.
func (r *readAhead) read(data []byte) (n int, ended bool) {
	for {
		copied := copy(data[n:], r.held.data)
		r.held.data = r.held.data[copied:]
		n += copied
		r.taken += int64(copied)
		switch {
		case len(r.held.data) > 0:
			return n, false
		case errors.Is(r.held.err, io.EOF):
			return n, true
		case r.held.err != nil:
			r.failure = r.held.err
			return n, false
		}
		select {
		case r.held = <-r.chunks:
		default:
			return n, false
		}
	}
}
