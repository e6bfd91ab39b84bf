package slurm

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/coopwave/coopwave/internal/format/safefile"
)

//go:embed task.sh merge.sh
var scripts embed.FS

// Submit queues the jobs. Shards that are in the folder already are carried on.
func (b *Batch) Submit(ctx context.Context) (*Jobs, error) {
	if err := os.Mkdir(b.Folder(), 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	jobs := &Jobs{Version: jobsVersion, Tasks: b.Tasks}
	err := b.submitBoth(ctx, jobs)
	if err == nil {
		return jobs, nil
	}
	if ids := strings.Fields(jobs.Array + " " + jobs.Merge); len(ids) > 0 {
		_, cancelErr := jobs.command(context.WithoutCancel(ctx), "scancel", ids...)
		err = errors.Join(err, cancelErr)
	}
	// An empty folder would be in the way of the next try. Remove leaves one that holds anything.
	_ = os.Remove(b.Folder())
	return nil, err
}

func (b *Batch) submitBoth(ctx context.Context, jobs *Jobs) (err error) {
	if err := os.Remove(b.path(mergedFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	tasks := strconv.Itoa(b.Tasks)
	array := []string{"--array=1-" + tasks}
	if b.CPUs > 0 {
		array = append(array, "--cpus-per-task="+strconv.Itoa(b.CPUs))
	}
	if jobs.Array, jobs.Cluster, err = b.sbatch(ctx, array, "%a.log", "task.sh", slices.Concat([]string{tasks}, b.Sweep)); err != nil {
		return err
	}
	// After any outcome, so that what failed or timed-out tasks did measure is merged too.
	merge := []string{"--dependency=afterany:" + jobs.Array}
	if jobs.Merge, _, err = b.sbatch(ctx, merge, "merge.log", "merge.sh", b.Merge); err != nil {
		return err
	}
	return jobs.save(b.path(jobsFile))
}

func (b *Batch) sbatch(ctx context.Context, options []string, log, script string, args []string) (id, cluster string, err error) {
	text, scriptErr := scripts.ReadFile(script)
	program, programErr := os.Executable()
	workdir, workdirErr := os.Getwd()
	folder, folderErr := filepath.Abs(b.Folder())
	if err := errors.Join(scriptErr, programErr, workdirErr, folderErr); err != nil {
		return "", "", err
	}
	// Slurm reads the whole path of a log as a pattern, in which only % can be escaped.
	if strings.Contains(folder, `\`) {
		return "", "", fmt.Errorf("cannot keep Slurm's logs in %s; choose a path without a backslash", folder)
	}
	log = filepath.Join(strings.ReplaceAll(folder, "%", "%%"), log)
	script = filepath.Join(folder, script)
	if err := safefile.Write(script, text); err != nil {
		return "", "", err
	}
	// Slurm keeps a copy.
	defer os.Remove(script)
	// The last of two options wins: the user may rename the jobs, but not undo what they depend on.
	output, err := run(ctx, "sbatch", slices.Concat(
		[]string{"--parsable", "--job-name=coopwave", "--requeue"}, b.userOptions(),
		[]string{"--open-mode=append", "--ntasks=1", "--output=" + log}, options,
		[]string{script, program, workdir, folder}, args)...)
	if err != nil {
		return "", "", err
	}
	// Some clusters print a banner first.
	output = strings.TrimSpace(output)
	id, cluster, _ = strings.Cut(output[strings.LastIndexByte(output, '\n')+1:], ";")
	if !jobID.MatchString(id) {
		return "", "", fmt.Errorf("sbatch printed %q instead of the number of a job; check --slurm-option", output)
	}
	return id, cluster, nil
}

func (b *Batch) userOptions() []string {
	var options []string
	if b.Partition != "" {
		options = append(options, "--partition="+b.Partition)
	}
	if b.Time != "" {
		options = append(options, "--time="+b.Time)
	}
	return append(options, b.Options...)
}
