package testbed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
)

const (
	// stopPatience is how long a node's process gets to end in good order.
	stopPatience = 20 * time.Second
	// maxRestarts gives up on a relay that keeps being killed, as for want of memory.
	maxRestarts = 100
)

var errKilled = errors.New("its process was killed")

// Launcher runs a testbed with a process for each node, and serves them the air.
type Launcher struct {
	Job Job
	// Command, followed by a node's name, must call [Serve].
	Command []string
	// Log gets what the processes print, and news of restarts. It must be safe for concurrent use.
	Log io.Writer
}

// Run is like [Testbed.RunHere] for the testbed that l.Job has prepared. A relay that is killed is started again.
func (l *Launcher) Run(ctx context.Context, t *Testbed, stop <-chan struct{}) error {
	for _, n := range t.Nodes {
		n.update(func(*Status) { n.remote = !l.Job.partOf(n).usesStandardStreams() })
	}
	// Only this user can enter the folder, and so join the air.
	dir, err := os.MkdirTemp("", "coopwave-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	endpoint := "ipc://" + filepath.Join(dir, "air")
	medium := t.newMedium(l.Job.Options(nil))
	server, err := medium.Listen(endpoint)
	if err != nil {
		return fmt.Errorf("cannot serve the air to other processes: %w\n--in-process does without", err)
	}
	// If the server fails, the nodes find the air gone and end.
	serving, stopServing := context.WithCancel(context.Background())
	served := make(chan error)
	go func() { served <- server.Serve(serving) }()
	err = t.supervise(medium, stop, (*Node).isReceiver, func(n *Node, stop <-chan struct{}) error {
		if !n.remote {
			// Only this process has the user's standard input and output.
			n.join(endpoint)
			return n.Run(ctx, l.Job.Options(stop))
		}
		err := l.keepRunning(ctx, t, n, endpoint, stop)
		n.end(err)
		return err
	})
	stopServing()
	return errors.Join(err, <-served)
}

func (l *Launcher) keepRunning(ctx context.Context, t *Testbed, n *Node, endpoint string, stop <-chan struct{}) error {
	for restarts := 0; ; restarts++ {
		n.update(func(s *Status) { *s = Status{State: Running, Restarts: restarts} })
		job := l.Job.forNode(n, endpoint, restarts > 0)
		if changed := t.settings.Load(); changed != nil {
			job.Settings = *changed
		}
		err := l.runProcess(ctx, n, job, stop)
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case !errors.Is(err, errKilled) || !n.isRelay() || restarts == maxRestarts || closed(stop):
			return err
		}
		fmt.Fprintf(l.Log, "%s: %v; starting it again\n", n.Name, err)
	}
}

// runProcess starts a process and writes the job to its standard input. Closing that input tells the process to
// stop, so it also stops if the launcher dies.
func (l *Launcher) runProcess(ctx context.Context, n *Node, job Job, stop <-chan struct{}) error {
	reports, reporter, err := os.Pipe()
	if err != nil {
		return err
	}
	defer reports.Close()
	ctx, kill := context.WithCancel(ctx)
	defer kill()
	arguments := slices.Concat(l.Command[1:], []string{n.Name})
	process := exec.CommandContext(ctx, l.Command[0], arguments...)
	process.Stdout, process.Stderr = l.Log, l.Log
	process.ExtraFiles = []*os.File{reporter} // reportsDescriptor in the process
	process.SysProcAttr = ownGroup()
	orders, err := process.StdinPipe()
	if err == nil {
		err = process.Start()
	}
	reporter.Close()
	if err != nil {
		return err
	}
	link := &controlLink{requests: json.NewEncoder(orders), waiting: map[int64]chan processMessage{}, ended: ctx.Done()}
	go func() {
		// A process that cannot be written to has ended, which Wait reports.
		_ = link.requests.Encode(job)
		n.update(func(s *Status) { s.PID, n.control = process.Process.Pid, link })
		select {
		case <-stop:
			orders.Close()
			defer time.AfterFunc(stopPatience, kill).Stop()
			<-ctx.Done()
		case <-ctx.Done():
		}
	}()
	last := follow(n, link, reports)
	err = process.Wait()
	switch {
	case last.State == Failed:
		return errors.New(last.Error)
	case last.State == Done:
		return nil
	case process.ProcessState != nil && !process.ProcessState.Exited():
		return fmt.Errorf("%w (%w)", errKilled, err)
	default:
		return errors.Join(errors.New("its process ended without a report"), err)
	}
}

// follow reads a process's messages until it ends. It copies the counts to the node, passes answers to the link, and
// returns the last status.
func follow(n *Node, link *controlLink, reports io.Reader) (last Status) {
	for decoder := json.NewDecoder(reports); ; {
		var report processMessage
		if decoder.Decode(&report) != nil {
			return last
		}
		if report.Status == nil {
			link.deliver(report)
			continue
		}
		last = *report.Status
		n.update(func(s *Status) {
			s.Meters, s.Blocks = last.Meters, last.Blocks
			s.Deafness = last.Deafness
		})
	}
}
