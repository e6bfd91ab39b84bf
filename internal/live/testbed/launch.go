package testbed

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/coopwave/coopwave/internal/live/air"
)

// maxRestarts gives up on a relay that keeps being killed, as for want of memory.
const maxRestarts = 100

// Launcher runs a testbed with a process for each node, on this host or on the node's own. Unless the nodes are on
// their radios, it serves them the air.
type Launcher struct {
	// Program, with [NodeCommand] and a node's name, must call [Serve].
	Program string
	// Log gets what the processes print, and news of restarts. It must be safe for concurrent use.
	Log io.Writer
}

// NodeCommand is the command of a node's process. RemoteFlag follows it on another host.
const (
	NodeCommand = "testbed-node"
	RemoteFlag  = "remote"
)

// launch is one run of a launcher.
type launch struct {
	*Launcher
	*Testbed
	// airPath is the Unix socket of the air, or empty on radios.
	airPath string
}

// Run is like [Testbed.RunHere] for a testbed that a [Job] has prepared. A relay that is killed is started again.
func (l *Launcher) Run(ctx context.Context, t *Testbed, stop <-chan struct{}) error {
	for _, n := range t.Nodes {
		stays := t.job.partOf(n).usesStandardStreams()
		if stays && n.Host != "" {
			return fmt.Errorf("%s runs on %s, out of reach of this standard input and output; name a file", n.Name, n.Host)
		}
		n.update(func(*Status) { n.remote = !stays })
	}
	run := &launch{Launcher: l, Testbed: t}
	if t.job.OnRadios {
		return run.supervise(ctx, nil, stop)
	}
	// Only this user can enter the folder, and so join the air.
	dir, err := os.MkdirTemp("", "coopwave-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	run.airPath = filepath.Join(dir, "air")
	medium := t.newMedium(t.job.Options(nil))
	server, err := medium.Listen(ipcEndpoint(run.airPath))
	if err != nil {
		return fmt.Errorf("cannot serve the air to other processes: %w", err)
	}
	// If the server fails, the nodes find the air gone and end.
	serving, stopServing := context.WithCancel(context.Background())
	served := make(chan error)
	go func() { served <- server.Serve(serving) }()
	err = run.supervise(ctx, medium, stop)
	stopServing()
	return errors.Join(err, <-served)
}

// ipcEndpoint is empty for no path.
func ipcEndpoint(path string) string {
	if path == "" {
		return ""
	}
	return "ipc://" + path
}

func (l *launch) supervise(ctx context.Context, medium *air.Medium, stop <-chan struct{}) error {
	run := func(b *books, n *Node, stop <-chan struct{}) error {
		if n.remote {
			err := l.keepRunning(ctx, b, n, stop)
			n.end(err)
			return err
		}
		// Only this process has the user's standard input and output.
		if medium != nil {
			n.join(ipcEndpoint(l.airPath))
		}
		return b.runHere(ctx, n, l.job.Options(stop))
	}
	return supervisor{l.Testbed, medium, (*Node).isReceiver, run}.supervise(stop)
}

func (l *launch) keepRunning(ctx context.Context, b *books, n *Node, stop <-chan struct{}) error {
	for restarts := 0; ; restarts++ {
		n.update(func(s *Status) {
			*s = Status{State: Running, Host: n.Host, Restarts: restarts, Links: n.links(nil), Unlogged: s.Unlogged}
		})
		job := l.job.forNode(n, ipcEndpoint(l.airPath), restarts > 0)
		if changed := l.settings.Load(); changed != nil {
			job.Settings = *changed
		}
		err := (&process{launch: l, books: b, node: n}).run(ctx, job, stop)
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case !errors.Is(err, errKilled) || !n.isRelay() || restarts == maxRestarts || closed(stop):
			return err
		}
		fmt.Fprintf(l.Log, "%s: %v; starting it again\n", n.Name, err)
		if b.options.Losses {
			b.ledger.Restart(n.Name)
		}
	}
}
