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

// workerPool runs the chunks of one point in any order, and queues them in the order in which they were given.
type workerPool struct {
	jobs    chan *job
	queue   []*job
	cancel  context.CancelFunc
	running sync.WaitGroup
}

func startWorkerPool(ctx context.Context, size int, newWorker func() (worker, error)) *workerPool {
	p := &workerPool{jobs: make(chan *job, size*chunksPerWorker)}
	ctx, p.cancel = context.WithCancel(ctx)
	for range size {
		p.running.Go(func() { p.work(ctx, sync.OnceValues(newWorker)) })
	}
	return p
}

func (p *workerPool) work(ctx context.Context, ownWorker func() (worker, error)) {
	for j := range p.jobs {
		if ctx.Err() != nil {
			return
		}
		w, err := ownWorker()
		if err == nil {
			j.counted, err = w.run(ctx, j.chunk)
		}
		j.err = err
		close(j.done)
		// Every core is busy, so without this the result would wait for a time slice to end.
		runtime.Gosched()
	}
}

func (p *workerPool) full() bool { return len(p.queue) == cap(p.jobs) }

func (p *workerPool) submit(next chunk) {
	j := &job{chunk: next, done: make(chan struct{})}
	p.queue = append(p.queue, j)
	p.jobs <- j
}

// stop abandons the chunks under way.
func (p *workerPool) stop() {
	p.cancel()
	close(p.jobs)
	p.running.Wait()
}
