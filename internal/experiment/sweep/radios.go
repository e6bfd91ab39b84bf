package sweep

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/coopwave/coopwave/internal/live/testbed"
)

// radioWorker runs each chunk on a testbed's radios, with stations that are started for it. So no burst of one point
// can be counted at the next, and a burst of another chunk has other data.
type radioWorker struct {
	testbedWorker
	config *Config
	job    testbed.Job
	// rehearsal is the same testbed on the virtual air. It tells what a round measures, without a start of the radios.
	rehearsal *testbedWorker
}

func (c *Config) checkRadios() error {
	switch {
	case c.Workers > 1:
		return errors.New("--workers: there is only one set of radios; drop the flag, or use the virtual air with --radios=false")
	case c.Shard.Of > 1:
		return errors.New("--shard: there is only one set of radios; drop the flag, or use the virtual air with --radios=false")
	}
	return nil
}

func newRadioWorker(config *Config, settings map[string]string) (*radioWorker, error) {
	job := testbed.Job{Testbed: config.Testbed.Opened, Settings: settings, Seed: config.Seed, Version: config.Program, OnRadios: true}
	t, err := job.Prepare(config.Testbed)
	if err != nil {
		return nil, err
	}
	rehearsal, err := config.Testbed.Rehearsal(settings)
	if err != nil {
		return nil, err
	}
	w := &radioWorker{testbedWorker{t, config.Seed}, config, job, &testbedWorker{rehearsal, config.Seed}}
	return w, w.check()
}

func (w *radioWorker) run(ctx context.Context, c chunk) (tally, error) {
	if c.rehearsed {
		return w.rehearsal.run(ctx, c)
	}
	job := w.job
	job.Chunk, job.Trials = uint64(c.number), c.rounds
	t, err := job.Prepare(w.config.Testbed)
	if err != nil {
		return tally{}, err
	}
	// The end of ctx stops the stations in good order, which silences their radios.
	if err := w.config.Radios.Run(context.WithoutCancel(ctx), t, ctx.Done()); err != nil || ctx.Err() != nil {
		return tally{}, errors.Join(err, ctx.Err())
	}
	counted, warnings := tallyOf(t, c.rounds), t.Warnings()
	if counted.Meters[w.config.Meter].Bits == 0 {
		return tally{}, fmt.Errorf("no packet could be counted\n%s", strings.Join(warnings, "\n"))
	}
	for _, warning := range warnings {
		fmt.Fprintln(w.config.Radios.Log, "warning:", warning)
	}
	for _, n := range t.Nodes {
		counted.addBlockCounts(n.Name+"/", n.Status().Blocks)
	}
	return counted, nil
}
