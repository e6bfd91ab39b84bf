package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/experiment/slurm"
	"github.com/coopwave/coopwave/internal/experiment/sweep"
)

type slurmFlags struct {
	enabled         bool
	tasks           int
	partition, time string
	options         []string
}

func (f *slurmFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.BoolVar(&f.enabled, "slurm", false, "run the sweep as a Slurm job array, and merge its shards into --out")
	flags.IntVar(&f.tasks, "slurm-tasks", 8, "divide the sweep among `N` tasks")
	flags.StringVar(&f.partition, "slurm-partition", "", "submit to the partition `NAME`")
	flags.StringVar(&f.time, "slurm-time", "", "time `LIMIT` of each task, as sbatch spells it, such as 2:00:00")
	flags.StringArrayVar(&f.options, "slurm-option", nil, "pass an `OPTION` such as --account=lab to sbatch (repeatable)")
}

func (f *slurmFlags) check(command *cobra.Command) error {
	for _, name := range []string{"slurm-tasks", "slurm-partition", "slurm-time", "slurm-option"} {
		if command.Flags().Changed(name) && !f.enabled {
			return usagef("--%s has no effect without --slurm; add that", name)
		}
	}
	if f.tasks < 1 || f.tasks > sweep.MaxShards {
		return usagef("--slurm-tasks %d: want a number from 1 to %d", f.tasks, sweep.MaxShards)
	}
	for _, option := range f.options {
		if !strings.HasPrefix(option, "-") || strings.Trim(option, "-") == "" {
			return usagef("--slurm-option %s: want one option with its value, such as --slurm-option=--account=lab", option)
		}
	}
	return nil
}

// batch passes on the flags that define the experiment.
func (f *sweepFlags) batch(command *cobra.Command, flowgraph string) *slurm.Batch {
	b := &slurm.Batch{
		Out: f.out, Merge: append(f.arguments(), fmt.Sprint("--force=", f.force || f.resume)),
		Tasks: f.slurm.tasks, CPUs: f.workers, Partition: f.slurm.partition, Time: f.slurm.time, Options: f.slurm.options,
	}
	for _, assignment := range f.assignments {
		b.Sweep = append(b.Sweep, "--set="+assignment)
	}
	for _, axis := range f.vary {
		b.Sweep = append(b.Sweep, "--vary="+axis)
	}
	for _, name := range []string{"live", "radios", "seed", "meter", "metric", "precision", "max-bits", "max-time", "importance-sampling"} {
		if flag := command.Flags().Lookup(name); flag.Changed {
			b.Sweep = append(b.Sweep, "--"+name+"="+flag.Value.String())
		}
	}
	b.Sweep = append(b.Sweep, "--", flowgraph)
	return b
}

func sweepOnSlurm(ctx context.Context, command *cobra.Command, flags *sweepFlags, config sweep.Config, flowgraph string) error {
	log := command.ErrOrStderr()
	batch := flags.batch(command, flowgraph)
	jobs, err := batch.Active(ctx)
	switch {
	case err != nil:
		return err
	case jobs != nil && !flags.resume:
		return usagef("jobs are still at work in %s; add --resume to follow them, or end them with: scancel %s %s", batch.Folder(), jobs.Array, jobs.Merge)
	case jobs != nil:
		if err := batch.CheckResume(config, nil); err != nil {
			return notResumed(flags.out, err)
		}
		fmt.Fprintf(log, "Following job array %s, which keeps the points and limits that it was submitted with.\n", jobs.Array)
	default:
		if jobs, err = submitBatch(ctx, flags, config, batch); err != nil {
			return err
		}
		fmt.Fprintf(log, "Submitted job array %s of %d tasks, and job %s to merge them. Shards and logs are in %s.\n",
			jobs.Array, jobs.Tasks, jobs.Merge, batch.Folder())
	}
	bar := newProgressBar(log)
	record, err := batch.Follow(ctx, jobs, func(status slurm.Status) {
		bar.show(status.Done, fmt.Sprintf("%d tasks running, %d waiting", status.Running, status.Waiting))
	})
	bar.clear()
	if errors.Is(err, errInterrupted) {
		return fmt.Errorf("%w; the jobs go on and will write %s\nadd --resume to follow them again, or end them with: scancel %s", err, flags.out, jobs.Array)
	}
	if err != nil {
		return err
	}
	if err := printRecord(command, record); err != nil || record.Finished() {
		return err
	}
	return fmt.Errorf("some tasks ended early; see the logs in %s, and add --resume to carry on", batch.Folder())
}

func submitBatch(ctx context.Context, flags *sweepFlags, config sweep.Config, batch *slurm.Batch) (*slurm.Jobs, error) {
	files, saved, err := flags.openFiles()
	if err != nil {
		return nil, err
	}
	// The merge job needs the files, and may start at once.
	files.close()
	switch {
	case flags.resume:
		if err := batch.CheckResume(config, saved); err != nil {
			return nil, notResumed(flags.out, err)
		}
	case flags.force:
		if err := batch.Discard(); err != nil {
			return nil, err
		}
	default:
		if err := batch.CheckUnused(); err != nil {
			return nil, inTheWay(err)
		}
	}
	return batch.Submit(ctx)
}
