// Package slurm runs a sweep on a Slurm cluster: its shards as a job array, and their merge as a job
// that waits for them. Neither needs the process that submitted them.
package slurm

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/coopwave/coopwave/internal/experiment/sweep"
)

// Batch is a sweep for a cluster. The program, the working folder and the results must be on a file
// system that the nodes share.
type Batch struct {
	// Out is the CSV file of the merged results.
	Out string
	// Sweep and Merge are arguments for those commands, less the ones that select and name shards.
	Sweep, Merge []string

	Tasks int
	// CPUs for each task, Partition and Time are left to the cluster if they are zero.
	CPUs            int
	Partition, Time string
	// Options are further arguments for sbatch.
	Options []string
}

// The files in the folder, beside the shards and the logs.
const (
	jobsFile   = "jobs.json"
	mergedFile = "merged"
)

// Folder holds the shards and the logs.
func (b *Batch) Folder() string { return strings.TrimSuffix(b.Out, filepath.Ext(b.Out)) + ".shards" }

func (b *Batch) path(name string) string { return filepath.Join(b.Folder(), name) }

// Active returns the jobs of an earlier submission if they have not ended, and otherwise nil.
func (b *Batch) Active(ctx context.Context) (*Jobs, error) {
	jobs, err := loadJobs(b.path(jobsFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	if status, err := jobs.status(ctx); err != nil || status.Ended {
		return nil, err
	}
	return jobs, nil
}

// CheckUnused fails with [fs.ErrExist] if the folder is there already.
func (b *Batch) CheckUnused() error {
	if _, err := os.Lstat(b.Folder()); err == nil {
		return fmt.Errorf("%s: %w", b.Folder(), fs.ErrExist)
	}
	return nil
}

var shardFile = regexp.MustCompile(`^\d+\.(csv|sweep\.json|log)$`)

// Discard removes the shards of an earlier submission, and nothing else in their folder.
func (b *Batch) Discard() error {
	entries, _ := os.ReadDir(b.Folder())
	for _, entry := range entries {
		if shardFile.MatchString(entry.Name()) {
			if err := os.Remove(b.path(entry.Name())); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *Batch) parts() ([]sweep.Part, error) {
	if _, err := os.Stat(b.Folder()); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return sweep.LoadParts(b.Folder())
}

// CheckResume fails, before anything is submitted, if the tasks would refuse the shards in the folder,
// or if merging those would lose trials of saved. saved holds the results in Out, or is nil.
func (b *Batch) CheckResume(config sweep.Config, saved *sweep.Record) error {
	parts, err := b.parts()
	if err != nil {
		return err
	}
	var merged *sweep.Record
	if len(parts) > 0 {
		if merged, err = sweep.Merge(parts); err != nil {
			return err
		}
		config.Shard = sweep.Share{Shards: []int{min(parts[0].Share.Shards[0], b.Tasks)}, Of: b.Tasks}
		s, err := sweep.New(config)
		if err != nil {
			return err
		}
		if err := s.Resume(parts[0].Record); err != nil {
			return fmt.Errorf("%s: %w", parts[0].Name, err)
		}
	}
	if saved != nil && (merged == nil || !merged.Includes(saved)) {
		return fmt.Errorf("%s holds trials that the shards in %s do not, and a merge would lose them, so it can be resumed only without --slurm", b.Out, b.Folder())
	}
	return nil
}
