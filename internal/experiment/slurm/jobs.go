package slurm

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"strings"

	"github.com/coopwave/coopwave/internal/format/safefile"
)

const (
	jobsVersion     = 1
	largestJobsFile = 1 << 20
)

// Jobs are the job array that runs the shards, and the job that merges them.
type Jobs struct {
	Version int    `json:"version"`
	Array   string `json:"array"`
	Merge   string `json:"merge"`
	Tasks   int    `json:"tasks"`
	// Cluster is set if the jobs went to another one than the default.
	Cluster string `json:"cluster,omitempty"`
}

var jobID = regexp.MustCompile(`^\d+$`)

func loadJobs(path string) (*Jobs, error) {
	text, err := safefile.Read(path, largestJobsFile)
	if err != nil {
		return nil, err
	}
	jobs := &Jobs{}
	switch err := json.Unmarshal(text, jobs); {
	case jobs.Version > jobsVersion:
		return nil, fmt.Errorf("%s has version %d, and this program reads version %d; use a newer coopwave", path, jobs.Version, jobsVersion)
	case err != nil || !jobID.MatchString(jobs.Array) || !jobID.MatchString(jobs.Merge) || jobs.Tasks < 1:
		return nil, fmt.Errorf("%s is damaged; make sure that its jobs have ended, and remove it", path)
	}
	return jobs, nil
}

func (j *Jobs) save(path string) error {
	text, err := json.Marshal(j)
	if err != nil {
		return err
	}
	return safefile.Write(path, append(text, '\n'))
}

// Status is how far the jobs have got.
type Status struct {
	// Waiting and Running count tasks of the array.
	Waiting, Running int
	// Ended says that Slurm has nothing left to do, the merge included.
	Ended bool
	// Done estimates the share of the sweep that the shards have saved, from 0 to 1.
	Done float64
}

func (j *Jobs) status(ctx context.Context) (Status, error) {
	// Naming the states overrides SQUEUE_STATES, which could hide jobs that have not ended.
	listing, err := j.command(ctx, "squeue", "--noheader", "--array", "--states=all", "--format=%F %T", "--jobs="+j.Array+","+j.Merge)
	if err != nil && !strings.Contains(err.Error(), "Invalid job id") {
		return Status{}, err
	}
	status := Status{Ended: true}
	for line := range strings.Lines(listing) {
		id, state, _ := strings.Cut(strings.TrimSpace(line), " ")
		if id != j.Array && id != j.Merge || finalStates[state] {
			continue
		}
		status.Ended = false
		if id == j.Array && (state == "RUNNING" || state == "COMPLETING") {
			status.Running++
		} else if id == j.Array {
			status.Waiting++
		}
	}
	return status, nil
}

var finalStates = map[string]bool{
	"BOOT_FAIL": true, "CANCELLED": true, "COMPLETED": true, "DEADLINE": true, "FAILED": true,
	"NODE_FAIL": true, "OUT_OF_MEMORY": true, "PREEMPTED": true, "TIMEOUT": true,
}

func (j *Jobs) command(ctx context.Context, name string, args ...string) (string, error) {
	if j.Cluster != "" {
		args = append(args, "--clusters="+j.Cluster)
	}
	return run(ctx, name, args...)
}

func run(ctx context.Context, name string, args ...string) (string, error) {
	var complaint bytes.Buffer
	command := exec.CommandContext(ctx, name, args...)
	command.Stderr = &complaint
	output, err := command.Output()
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return "", fmt.Errorf("%s is not installed; --slurm works on the login node of a Slurm cluster", name)
	case err != nil:
		return "", fmt.Errorf("%s failed (%w): %s", name, err, strings.TrimSpace(complaint.String()))
	}
	return string(output), nil
}
