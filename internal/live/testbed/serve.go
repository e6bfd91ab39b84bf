package testbed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/coopwave/coopwave/internal/live/host"
	"github.com/coopwave/coopwave/internal/live/journal"
)

// assignment is the first thing that a launcher tells a node's process.
type assignment struct {
	Job     Job
	Journal journal.Options
	// Digest is that of the launcher's flowgraphs.
	Digest string
	// Mirror is nil on the launcher's own host.
	Mirror *mirror
}

// station is a node's side of its connection to the launcher.
type station struct {
	assignment
	connection host.Connection
	files      io.ReadWriter
	orders     *json.Decoder
	reports    *json.Encoder
	// folder is its own on another host, and otherwise empty.
	folder string

	notes *journal.Journal
	// stop closes when the run is to end, and dismissed when the launcher has nothing more to say.
	stop, dismissed chan struct{}
	halt            func()
	// fetched says that the launcher has the files. It is valid once dismissed.
	fetched bool
}

var errNoLauncher = errors.New("this command is for coopwave testbed to call; use that, with --node for a single node")

// Serve is the main function of a process that a [Launcher] has started. What goes wrong with the node is
// reported to the launcher and not returned.
func Serve(ctx context.Context, interrupted <-chan struct{}, version string, remote bool) error {
	in, out, err := host.TakeStandardStreams()
	if err != nil {
		return err
	}
	if info, err := in.Stat(); err != nil || info.Mode()&os.ModeCharDevice != 0 {
		return errNoLauncher
	}
	s := &station{stop: make(chan struct{}), dismissed: make(chan struct{})}
	s.halt = sync.OnceFunc(func() { close(s.stop) })
	if remote {
		if s.folder, err = makeFolder(); err != nil {
			return err
		}
		defer s.cleanUp()
	}
	s.connection, err = host.Greet(in, out, host.Greeting{Version: version, PID: os.Getpid(), Folder: s.folder}, remote)
	if err != nil {
		return err
	}
	if s.takeAssignment() != nil {
		// A launcher that has left has said why.
		return nil
	}
	s.run(ctx, interrupted)
	if s.Mirror != nil && host.SendFiles(s.files, s.root(), s.Mirror.Outputs) != nil {
		s.connection.Close()
	}
	// Ending first could lose what is still on its way.
	<-s.dismissed
	return nil
}

func makeFolder() (string, error) {
	folder, err := os.MkdirTemp("", "coopwave-")
	if err != nil {
		return "", err
	}
	// Paths are compared with that of the working folder, which has no links.
	return filepath.EvalSymlinks(folder)
}

// root is that of the mirror.
func (s *station) root() string { return filepath.Join(s.folder, "files") }

// cleanUp removes the station's folder, unless that has the only copy of a recording.
func (s *station) cleanUp() {
	isThere := func(path string) bool {
		_, err := os.Stat(filepath.Join(s.root(), path))
		return err == nil
	}
	if s.fetched || s.Mirror == nil || !slices.ContainsFunc(s.Mirror.Outputs, isThere) {
		os.RemoveAll(s.folder)
	}
}

func (s *station) takeAssignment() error {
	control, err := s.connection.AcceptStream()
	if err != nil {
		return err
	}
	if s.files, err = s.connection.AcceptStream(); err != nil {
		return err
	}
	s.orders, s.reports = json.NewDecoder(control), json.NewEncoder(control)
	return s.orders.Decode(&s.assignment)
}

// run returns when the node has ended, and the launcher has been told.
func (s *station) run(ctx context.Context, interrupted <-chan struct{}) {
	s.notes = journal.New(s.Journal)
	answers := make(chan processMessage)
	n, err := s.prepare()
	over := make(chan struct{})
	go s.obey(ctx, n, answers, over)
	if err != nil {
		close(over)
		_ = s.reports.Encode(processMessage{Status: &Status{State: Failed, Error: err.Error()}})
		return
	}
	go func() {
		defer close(over)
		// The node's status has the error.
		_ = n.run(s.notes.Into(ctx), s.Job.Options(s.stop))
	}()
	for ticks, ended := time.Tick(reportInterval), false; !ended; {
		var answer processMessage
		select {
		case answer = <-answers:
		case <-interrupted:
			s.halt()
			interrupted = nil
		case <-ticks:
		case <-over:
		}
		status := n.Status()
		ended = status.State.isFinal()
		// If the launcher has gone, the node must still end in good order.
		_ = s.reports.Encode(processMessage{Status: &status, Page: new(s.notes.Take(ended))})
		if answer.ID != 0 && !ended {
			_ = s.reports.Encode(answer)
		}
	}
}

// obey serves the launcher's requests. n is nil if it could not be prepared.
func (s *station) obey(ctx context.Context, n *Node, answers chan<- processMessage, over <-chan struct{}) {
	for !s.fetched {
		var r request
		if s.orders.Decode(&r) != nil {
			break
		}
		switch {
		case r.Stop:
			s.halt()
		case r.Finish:
			s.notes.Finish()
		case r.Fetched:
			s.fetched = true
		case n != nil:
			go func() { answers <- n.answer(ctx, r) }()
		}
	}
	s.halt()
	if !s.fetched {
		// This ends any write that waits for a launcher which is gone.
		s.connection.Close()
	}
	close(s.dismissed)
	select {
	case <-over:
	case <-time.After(stopPatience):
		// The launcher may be dead, and then nobody else would end a node that hangs.
		os.Exit(1)
	}
}

func (s *station) prepare() (*Node, error) {
	if s.Mirror != nil {
		if err := s.settleIn(); err != nil {
			return nil, err
		}
	}
	file, err := Open(s.Job.Testbed)
	var t *Testbed
	if err == nil {
		t, err = s.Job.Prepare(file)
	}
	switch {
	case s.Mirror == nil:
	case err == nil:
		err = t.checkWithin(s.root())
	default:
		// The launcher has prepared the same job, so only the files can differ.
		err = fmt.Errorf("%s\n%s", strings.ReplaceAll(err.Error(), s.root(), ""), relativePathAdvice)
	}
	if err != nil {
		return nil, err
	}
	if t.digest() != s.Digest {
		return nil, errors.New("its flowgraphs are not the launcher's; do not edit them during a run, and use the same program on every host")
	}
	return t.Nodes[0], nil
}

// settleIn takes the launcher's files, and leads the air here if the node is to join it.
func (s *station) settleIn() error {
	if err := s.Mirror.enter(s.root()); err != nil {
		return err
	}
	if err := host.ReceiveFiles(s.files, s.root(), s.Mirror.Inputs); err != nil {
		return fmt.Errorf("cannot store its files in %s: %w", s.folder, err)
	}
	s.Job.moveInto(s.root())
	if s.Job.Endpoint == "" {
		return nil
	}
	path := filepath.Join(s.folder, "air")
	listener, err := net.Listen("unix", path)
	if err == nil {
		s.Job.Endpoint = ipcEndpoint(path)
		go s.connection.Forward(listener)
	}
	return err
}
