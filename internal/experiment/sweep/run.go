package sweep

import (
	"context"
	"errors"
	"time"

	"github.com/coopwave/coopwave/internal/format/results"
)

// Progress is a snapshot of a running sweep.
type Progress struct {
	// Point is the one being measured. Its Stop is [results.Unfinished] in all reports but its last.
	Point *Point
	// Done estimates the share of the whole sweep that has been run, from 0 to 1.
	Done float64
}

// Observer is told the progress several times a second, and whenever a point ends. It may read the
// sweep's record. An error stops the sweep.
type Observer func(Progress) error

const reportInterval = 100 * time.Millisecond

// Run measures the points one after another, each on all workers. If it fails or ctx ends, the record
// keeps what was measured, and another Run carries on from there. observe may be nil.
// [Sweep.CheckMetric] comes first.
func (s *Sweep) Run(ctx context.Context, observe Observer) error {
	for i, p := range s.wanted {
		report := func() error {
			if observe == nil {
				return nil
			}
			pointsDone := float64(i) + s.record.progressAt(p)
			return observe(Progress{Point: p, Done: pointsDone / float64(len(s.wanted))})
		}
		if p.Stop == results.Unfinished {
			if err := s.measure(ctx, p, report); err != nil {
				return err
			}
		}
		if err := report(); err != nil {
			return err
		}
	}
	return nil
}

// Current returns the point at which Run would carry on, or nil if it has none left.
func (s *Sweep) Current() *Point {
	for _, p := range s.wanted {
		if p.Stop == results.Unfinished {
			return p
		}
	}
	return nil
}

var errOutOfTime = errors.New("out of time")

// measurement is the work on one point.
type measurement struct {
	record  *Record
	point   *Point
	workers *workerPool
	began   time.Time
	ticks   <-chan time.Time
	report  func() error
}

func (s *Sweep) measure(ctx context.Context, p *Point, report func() error) error {
	began := time.Now().Add(-p.Elapsed)
	if limit := s.record.Limits.MaxTime; limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadlineCause(ctx, began.Add(limit), errOutOfTime)
		defer cancel()
	}
	ticker := time.NewTicker(reportInterval)
	defer ticker.Stop()
	workers := startWorkerPool(ctx, s.config.Workers, func() (worker, error) { return s.newWorker(p.Values) })
	m := measurement{record: s.record, point: p, workers: workers, began: began, ticks: ticker.C, report: report}
	var err error
	if s.record.ImportanceSampling && p.Sampling == nil {
		p.Sampling, err = s.planSampling(ctx, p, m.reportIfDue)
	}
	if err == nil {
		err = m.run(ctx)
	}
	workers.stop()
	p.Elapsed = time.Since(began)
	if errors.Is(err, errOutOfTime) {
		p.Stop, err = results.MaxTime, nil
	}
	return err
}

func (m *measurement) run(ctx context.Context) error {
	r, p := m.record, m.point
	if p.RoundBits == 0 {
		if err := m.sizeRounds(ctx); err != nil {
			return err
		}
	}
	nextChunk := plan(p, r.Share, r.Limits.MaxBits)
	for !r.isPrecise(p) {
		// Radios must not begin a chunk that may not be needed.
		for !m.workers.full() && (!p.OnRadios || len(m.workers.queue) == 0) {
			next, ok := nextChunk()
			if !ok {
				break
			}
			m.workers.submit(next)
		}
		if len(m.workers.queue) == 0 {
			p.Stop = results.MaxBits
			return nil
		}
		j, err := m.awaitOldest(ctx)
		if err != nil {
			return err
		}
		p.add(j.chunk, j.counted)
	}
	p.Stop = results.Precision
	return nil
}

// sizeRounds runs the probe chunk to learn the bits in a round. Every shard must run it, but only the
// one that owns it adds its counts. A sweep on radios rehearses it, and adds none.
func (m *measurement) sizeRounds(ctx context.Context) error {
	first := probe
	first.sampling = m.point.Sampling
	m.workers.submit(first)
	j, err := m.awaitOldest(ctx)
	if err != nil {
		return err
	}
	m.point.RoundBits = j.counted.Meters[m.record.Meter].Bits
	if m.record.Share.firstChunk(0) == probe.number && !m.point.OnRadios {
		m.point.add(probe, j.counted)
	}
	return nil
}

func (m *measurement) reportNow() error {
	m.point.Elapsed = time.Since(m.began)
	return m.report()
}

func (m *measurement) reportIfDue() error {
	select {
	case <-m.ticks:
		return m.reportNow()
	default:
		return nil
	}
}

func (m *measurement) awaitOldest(ctx context.Context) (*job, error) {
	j := m.workers.queue[0]
	m.workers.queue = m.workers.queue[1:]
	for {
		select {
		case <-m.ticks:
			if err := m.reportNow(); err != nil {
				return nil, err
			}
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-j.done:
			if j.err != nil && ctx.Err() != nil {
				return nil, context.Cause(ctx)
			}
			return j, m.point.blame(j.err)
		}
	}
}
