package testbed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"time"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/host"
)

const (
	// greetingPatience is how long a node's process gets to start, and stopPatience to end in good order.
	greetingPatience = time.Minute
	stopPatience     = 20 * time.Second

	// These are the exit statuses of ssh and of a shell. A shell adds the number of a signal to killedStatus.
	sshFailedStatus = 255
	notFoundStatus  = 127
	killedStatus    = 128
)

var errKilled = errors.New("its process was killed")

// process is the launcher's side of one life of a node.
type process struct {
	*launch
	books *books
	node  *Node

	greeting host.Greeting
	// last is the last status that it has reported.
	last Status
}

func (p *process) commandLine() []string {
	if p.node.Host == "" {
		return []string{p.Program, NodeCommand, "--", p.node.Name}
	}
	return host.Command(p.node.Host, p.node.program, NodeCommand, "--"+RemoteFlag, "--", p.node.Name)
}

// run starts the process, and returns when it has ended. A process stops when its input ends, so it also does if the
// launcher dies.
func (p *process) run(ctx context.Context, job Job, stop <-chan struct{}) error {
	ctx, kill := context.WithCancel(ctx)
	defer kill()
	line := p.commandLine()
	command := exec.CommandContext(ctx, line[0], line[1:]...)
	command.Stderr = p.Log
	command.SysProcAttr = host.OwnSession()
	// A connection that ssh shares may keep the pipes open.
	command.WaitDelay = time.Second
	in, err := command.StdoutPipe()
	if err != nil {
		return err
	}
	out, err := command.StdinPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { in.Close() })
	connection, err := p.connect(in, out, stop, kill)
	if err == nil {
		err = p.converse(connection, job, stop, kill)
		connection.Close()
	}
	out.Close()
	// Only a process that has already ended has more to tell. ssh would wait for a host that is gone.
	patience := stopPatience
	if err != nil && p.node.Host != "" {
		patience = time.Second
	}
	defer time.AfterFunc(patience, kill).Stop()
	exit := command.Wait()
	if errors.Is(err, host.ErrNoGreeting) && closed(stop) {
		return nil
	}
	return p.explain(err, exit)
}

// connect waits for the greeting.
func (p *process) connect(in io.Reader, out io.WriteCloser, stop <-chan struct{}, kill func()) (c host.Connection, err error) {
	greeted := make(chan struct{})
	defer close(greeted)
	go func() {
		select {
		case <-greeted:
			return
		case <-stop:
		case <-time.After(greetingPatience):
		}
		// A process that has no job yet has no radio to silence.
		if !closed(greeted) {
			kill()
		}
	}()
	c, p.greeting, err = host.Connect(in, out, p.node.Host != "")
	return c, err
}

// errBrokenOff says that a process has gone before its last report.
var errBrokenOff = errors.New("its process ended without a report")

// converse hands over the job and the files, follows the run, and fetches the files that it has written.
func (p *process) converse(connection host.Connection, job Job, stop <-chan struct{}, kill func()) error {
	n := p.node
	if p.greeting.Version != job.Version {
		return fmt.Errorf("%s has coopwave %s, but this is %s; install the same version there", p.where(), p.greeting.Version, job.Version)
	}
	first := assignment{Job: job, Journal: p.books.options, Digest: p.digest()}
	if n.Host != "" {
		var err error
		if first.Mirror, err = p.mirrorFor(n); err != nil {
			return err
		}
		if p.airPath != "" {
			go connection.Deliver(p.airPath)
		}
	}
	control, err := connection.OpenStream()
	if err != nil {
		return errBrokenOff
	}
	files, err := connection.OpenStream()
	if err != nil {
		return errBrokenOff
	}
	over := make(chan struct{})
	link := &controlLink{requests: json.NewEncoder(control), waiting: map[int64]chan processMessage{}, ended: over}
	// If the process has gone, following it tells.
	_ = link.requests.Encode(first)
	go func() {
		select {
		case <-stop:
			defer time.AfterFunc(stopPatience, kill).Stop()
			link.tell(request{Stop: true})
			<-over
		case <-over:
		}
	}()
	n.update(func(s *Status) {
		s.PID, n.control = p.greeting.PID, link
		n.finish = func() { go link.tell(request{Finish: true}) }
	})
	sent := make(chan error, 1)
	go func() {
		if first.Mirror == nil {
			return
		}
		// A station that lacks its files must not go on waiting for them.
		if err := host.SendFiles(files, "", first.Mirror.Inputs); err != nil {
			sent <- err
			files.Close()
		}
	}()
	p.follow(link, control)
	close(over)
	switch {
	case !p.last.State.isFinal():
		return errBrokenOff
	case len(sent) > 0:
		return fmt.Errorf("cannot send its files to %s: %w", n.Host, <-sent)
	case first.Mirror == nil:
		return nil
	}
	if err := host.ReceiveFiles(files, "", first.Mirror.Outputs); err != nil {
		return fmt.Errorf("cannot fetch its files: %w%s", err, p.leftBehind())
	}
	link.tell(request{Fetched: true})
	// The station ends the connection once it has cleaned up.
	_, _ = io.Copy(io.Discard, control)
	return nil
}

// follow reads the process's messages up to its last status. It copies the counts to the node, enters the journal, and
// passes answers to the link.
func (p *process) follow(link *controlLink, reports io.Reader) {
	for decoder := json.NewDecoder(reports); !p.last.State.isFinal(); {
		var report processMessage
		if decoder.Decode(&report) != nil {
			return
		}
		if report.Status == nil {
			link.deliver(report)
			continue
		}
		p.last = *report.Status
		p.node.update(func(s *Status) { s.Meters, s.Blocks, s.Deafness = p.last.Meters, p.last.Blocks, p.last.Deafness })
		if report.Page != nil {
			p.books.enter(p.node, report.Page)
		}
	}
}

func (p *process) where() string {
	if p.node.Host == "" {
		return p.Program
	}
	return p.node.Host
}

// leftBehind says where the files of a station are that could not send them.
func (p *process) leftBehind() string {
	if p.greeting.Folder == "" || len(filesOf(p.node, graph.FileWrite)) == 0 {
		return ""
	}
	return fmt.Sprintf("; what it has written stays on %s, under %s", p.node.Host, p.greeting.Folder)
}

// explain returns the outcome of a process from that of the conversation, and from how it has exited.
func (p *process) explain(err, exit error) error {
	status, remote := 0, p.node.Host != ""
	if failure, ok := errors.AsType[*exec.ExitError](exit); ok {
		status = failure.ExitCode()
	}
	unanswered := errors.Is(err, host.ErrNoGreeting)
	switch {
	case !unanswered && !errors.Is(err, errBrokenOff):
		if p.last.State == Failed {
			return errors.Join(errors.New(p.last.Error), err)
		}
		return err
	case !remote && status < 0:
		return fmt.Errorf("%w (%w)", errKilled, exit)
	case !remote:
		return errors.Join(errBrokenOff, exit)
	case unanswered && (status == sshFailedStatus || status < 0):
		return fmt.Errorf("cannot log in to %s; see that ssh %[1]s works without asking anything, as with a key in ssh-agent", p.node.Host)
	case unanswered && status == notFoundStatus:
		return fmt.Errorf(`%s has no %s; install it there, or give its path as the station's "program"`, p.node.Host, p.node.program)
	case unanswered:
		return fmt.Errorf("%s on %s did not answer as a station; install coopwave %s there", p.node.program, p.node.Host, p.job.Version)
	case status == sshFailedStatus || status < 0:
		return fmt.Errorf("the connection to %s was lost, which stops the station there%s", p.node.Host, p.leftBehind())
	case status > killedStatus:
		return fmt.Errorf("%w on %s (signal %d)%s", errKilled, p.node.Host, status-killedStatus, p.leftBehind())
	}
	return errors.Join(errBrokenOff, exit)
}
