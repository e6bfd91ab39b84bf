//go:build linux

package tests

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

var namespaces = []string{"--net", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"}

func requireSlurm(t *testing.T) {
	t.Helper()
	missing := t.Skipf
	if os.Getenv("CI") == "true" {
		missing = t.Fatalf
	}
	if output, err := exec.Command("unshare", append(namespaces, "true")...).CombinedOutput(); err != nil {
		missing("this test runs Slurm in namespaces, which are not allowed here; try as root: %v: %s", err, output)
	}
	const find = `PATH=$PATH:/usr/sbin:/sbin; for p in slurmctld slurmd sbatch munged ip; do command -v $p || exit; done`
	if exec.Command("sh", "-c", find).Run() != nil {
		missing("this test needs the Debian packages slurmctld, slurmd, slurm-client, munge and iproute2")
	}
}

// startCluster returns a workspace whose commands reach a new cluster, and no other.
func startCluster(t *testing.T) workspace {
	t.Helper()
	requireSlurm(t)
	home := workspace{t: t, dir: t.TempDir()}
	script, err := filepath.Abs("testdata/slurm.sh")
	if err != nil {
		t.Fatal(err)
	}
	// The end of the test kills unshare, and with it every process in the namespace.
	cluster := &running{Cmd: home.command("unshare", append(namespaces, "sh", script)...)}
	cluster.Stdout, cluster.Stderr = &cluster.output, &cluster.output
	cluster.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := cluster.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		err := cluster.Wait()
		if t.Failed() {
			t.Logf("the cluster ended with %v:\n%s", err, &cluster.output)
		}
	})
	// Only once this file is there are the namespaces sure to be the cluster's own.
	home.await("the cluster's namespaces", func() bool {
		_, err := os.Stat(filepath.Join(home.dir, "slurmctld.pid"))
		return err == nil
	})
	w := workspace{t, filepath.Join(t.TempDir(), `it's $(a) "b" %j`), []string{
		"nsenter", "--net", "--uts", fmt.Sprint("--target=", cluster.Process.Pid), "env", "SLURM_CONF=" + filepath.Join(home.dir, "slurm.conf"),
	}}
	if err := os.Mkdir(w.dir, 0o777); err != nil {
		t.Fatal(err)
	}
	w.await("an idle node", func() bool {
		state, _ := w.command("sinfo", "--noheader", "--partition=lab", "--format=%T").Output()
		return string(state) == "idle\n"
	})
	return w
}

func (w workspace) slurm(program string, args ...string) string {
	w.t.Helper()
	output, err := w.command(program, args...).CombinedOutput()
	if err != nil {
		w.t.Fatalf("%s %q: %v\n%s", program, args, err, output)
	}
	return strings.TrimSpace(string(output))
}

// readJSON reports false if there is no such file yet.
func (w workspace) readJSON(name string, into any) bool {
	text, err := os.ReadFile(filepath.Join(w.dir, name))
	return err == nil && json.Unmarshal(text, into) == nil
}

func TestSlurm(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("starts a cluster")
	}
	w := startCluster(t)
	const name = "a b;`touch x`$HOME'"
	out, shards := name+".csv", name+".shards/"
	submit := func(args ...string) *running {
		return w.sweep(append(args, "--slurm", "--slurm-tasks=2", "--out="+out, "--plot="+name+".svg")...)
	}
	submit("--slurm-partition=nowhere").ends(1, "nvalid partition")
	if entries, err := os.ReadDir(w.dir); len(entries) != 0 {
		t.Errorf("a refused submission left %v, %v", entries, err)
	}

	submitter := submit(neverEnding, "--slurm-partition=lab", "--slurm-time=30", "--slurm-option=--comment=two words")
	var jobs struct{ Array string }
	w.await("the submission", func() bool { return w.readJSON(shards+"jobs.json", &jobs) })
	submitter.signal(syscall.SIGKILL).ends(-1)
	first, second := jobs.Array+"_1", jobs.Array+"_2"
	if got := w.slurm("squeue", "--noheader", "--format=%P %l %k", "--jobs="+first); got != "lab 30:00 two words" {
		t.Errorf("the task has the options %q", got)
	}

	w.await("checkpoints", func() bool { return w.progress(shards+"1.csv") > 0 && w.progress(shards+"2.csv") > 0 })
	w.slurm("scancel", second)
	w.slurm("scontrol", "requeue", first)
	submit(neverEnding).ends(2, "jobs are still at work")
	w.await("the task to leave its node", func() bool { return w.slurm("squeue", "--noheader", "--format=%T", "--jobs="+first) == "PENDING" })
	preempted := w.progress(shards + "1.csv")
	// A node refuses a task that comes back within the second in which it was killed.
	w.slurm("scontrol", "update", "JobId="+first, "StartTime=now+3")
	var record struct{ Runs []any }
	w.await("the task to carry on", func() bool {
		return w.readJSON(shards+"1.sweep.json", &record) && len(record.Runs) == 2 && w.progress(shards+"1.csv") > preempted
	})
	w.slurm("scancel", first)

	w.await("the merge", func() bool { return w.slurm("squeue", "--noheader") == "" })
	one, two := w.progress(shards+"1.csv"), w.progress(shards+"2.csv")
	if got := w.progress(out); got != one+two {
		t.Fatalf("shards of %d and %d bits were merged into %d", one, two, got)
	}

	maxBits := fmt.Sprint("--max-bits=", 2*max(one, two)+50_000_000)
	submit(maxBits).ends(2, "already exists")
	submit(maxBits, "--resume", "--seed=6").ends(2, "the seed is 5 there, but 6 here")
	submit(maxBits, "--resume").ends(0, "Submitted job array", "max_bits")
	// The shards share out a precision in their own way, so only the long point must be the same.
	w.sweep(maxBits, "--out=unbroken.csv").ends(0)
	if got, want := fmt.Sprint(w.rows(out)[1]), fmt.Sprint(w.rows("unbroken.csv")[1]); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	w.sweep("--slurm", "--resume", "--out=unbroken.csv").ends(2, "a merge would lose them")
	for _, file := range []string{name + ".svg", shards + "1.log", shards + "merge.log"} {
		if _, err := os.Stat(filepath.Join(w.dir, file)); err != nil {
			t.Error(err)
		}
	}

	python := []string{"sweep", pythonExample(t), "--max-bits=1e6"}
	w.start(append(python, "--slurm", "--slurm-tasks=2", "--out=tasks.csv")...).ends(0)
	w.start(append(python, "--out=here.csv")...).ends(0)
	w.wantSameRows("tasks.csv", "here.csv")
}

func pythonExample(t *testing.T) string {
	path, err := filepath.Abs("../examples/python_relay.json")
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func (w workspace) wantSameRows(name, other string) {
	w.t.Helper()
	if got, want := w.rows(name), w.rows(other); len(got) == 0 || !slices.EqualFunc(got, want, maps.Equal) {
		w.t.Errorf("%s has %v\n%s has %v", name, got, other, want)
	}
}
