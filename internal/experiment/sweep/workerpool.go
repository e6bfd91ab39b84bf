package sweep

import (
	"context"
	"runtime"
	"sync"
)

// chunksPerWorker is how far the workers may run ahead of the oldest unfinished chunk. It keeps them
// busy while a checkpoint is written.
const chunksPerWorker = 16

// job is a chunk on its way. The result may be read once done is closed.
type job struct {
	chunk
	done    chan struct{}
	counted tally
	err     error
}

// crew runs the chunks of one point in any order, and queues them in the order in which they were given.
type crew struct {
	jobs    chan *job
	queue   []*job
	cancel  context.CancelFunc
	running sync.WaitGroup
}

func startCrew(ctx context.Context, size int, newWorker func() (worker, error)) *crew {
	c := &crew{jobs: make(chan *job, size*chunksPerWorker)}
	ctx, c.cancel = context.WithCancel(ctx)
	for range size {
		c.running.Go(func() { c.work(ctx, sync.OnceValues(newWorker)) })
	}
	return c
}

func (c *crew) work(ctx context.Context, ownWorker func() (worker, error)) {
	for j := range c.jobs {
		if ctx.Err() != nil {
			return
		}
		var w worker
		if w, j.err = ownWorker(); j.err == nil {
			j.counted, j.err = w.run(ctx, j.chunk)
		}
		close(j.done)
		// Every core is busy, so without this the result would wait for a time slice to end.
		runtime.Gosched()
	}
}

func (c *crew) full() bool { return len(c.queue) == cap(c.jobs) }

func (c *crew) give(next chunk) {
	j := &job{chunk: next, done: make(chan struct{})}
	c.queue = append(c.queue, j)
	c.jobs <- j
}

// stop abandons the chunks under way.
func (c *crew) stop() {
	c.cancel()
	close(c.jobs)
	c.running.Wait()
}
