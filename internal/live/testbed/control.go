package testbed

import (
	"context"
	"encoding/json"
	"errors"
	"sync"
	"time"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/air"
	"github.com/coopwave/coopwave/internal/live/journal"
	"github.com/coopwave/coopwave/internal/view/inspect"
)

// request asks a node's process for a glimpse of an output or, if Glimpse is nil, to apply Changes.
type request struct {
	// These three get no answer. Stop ends the run, Finish ends what the node receives, and Fetched says that the
	// launcher has its files.
	Stop, Finish, Fetched bool

	ID       int64
	Patience time.Duration
	Glimpse  *graph.Endpoint
	Changes  []graph.Change
}

// processMessage is what a node's process writes: its status and journal, or the answer to the request with that ID.
type processMessage struct {
	Status  *Status
	Page    *journal.Page
	ID      int64
	Error   string
	Glimpse *inspect.Glimpse
}

// controlLink carries requests to one process, and answers back.
type controlLink struct {
	mutex    sync.Mutex
	requests *json.Encoder
	last     int64
	waiting  map[int64]chan processMessage
	// ended closes with the process.
	ended <-chan struct{}
}

var errNotRunning = errors.New("the node is not running")

// answerTime is what a process gets to answer beyond the patience of a request.
const answerTime = 2 * time.Second

func (l *controlLink) ask(ctx context.Context, r request) (processMessage, error) {
	if l == nil {
		return processMessage{}, errNotRunning
	}
	deadline, _ := ctx.Deadline()
	answer := make(chan processMessage, 1)
	l.mutex.Lock()
	l.last++
	r.ID = l.last
	r.Patience = time.Until(deadline)
	l.waiting[r.ID] = answer
	err := l.requests.Encode(r)
	l.mutex.Unlock()
	// This takes the request off the waiting list if no answer has done so.
	defer l.deliver(processMessage{ID: r.ID})
	if err != nil {
		return processMessage{}, errNotRunning
	}
	select {
	case n := <-answer:
		switch n.Error {
		case "":
			return n, nil
		case context.DeadlineExceeded.Error():
			return n, context.DeadlineExceeded
		}
		return n, errors.New(n.Error)
	case <-l.ended:
		return processMessage{}, errNotRunning
	case <-time.After(r.Patience + answerTime):
		return processMessage{}, context.DeadlineExceeded
	}
}

// tell sends a request that gets no answer. A process that has ended needs none.
func (l *controlLink) tell(r request) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	_ = l.requests.Encode(r)
}

func (l *controlLink) deliver(n processMessage) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if answer := l.waiting[n.ID]; answer != nil {
		answer <- n
		delete(l.waiting, n.ID)
	}
}

// route reports whether the node runs in another process, and returns the link to it. That is nil until the
// process has started.
func (n *Node) route() (l *controlLink, remote bool) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	return n.control, n.remote
}

// Tune is [graph.Graph.Tune] wherever the node runs. ctx must have a deadline.
func (n *Node) Tune(ctx context.Context, changes []graph.Change) error {
	l, remote := n.route()
	if !remote {
		return n.Graph.Tune(ctx, changes)
	}
	// A node that is restarted gets the testbed's settings as they then are.
	if _, err := l.ask(ctx, request{Changes: changes}); !errors.Is(err, errNotRunning) {
		return err
	}
	return nil
}

// Glimpse is [inspect.Glimpses.Glimpse] wherever the node runs. ctx must have a deadline.
func (n *Node) Glimpse(ctx context.Context, from graph.Endpoint) (*inspect.Glimpse, error) {
	l, remote := n.route()
	if !remote {
		return inspect.Glimpses{Graph: n.Graph}.Glimpse(ctx, from)
	}
	answer, err := l.ask(ctx, request{Glimpse: &from})
	return answer.Glimpse, err
}

// answer serves a request within the node's own process.
func (n *Node) answer(ctx context.Context, r request) processMessage {
	ctx, cancel := context.WithTimeout(ctx, r.Patience)
	defer cancel()
	answer := processMessage{ID: r.ID}
	var err error
	if r.Glimpse != nil {
		answer.Glimpse, err = n.Glimpse(ctx, *r.Glimpse)
	} else {
		err = n.Tune(ctx, r.Changes)
	}
	if err != nil {
		answer.Error = err.Error()
	}
	return answer
}

// Retune applies the live settings of a config to a running testbed's air. It also keeps settings for the nodes
// that are restarted later.
func (t *Testbed) Retune(settings map[string]string, config air.Config) {
	t.settings.Store(&settings)
	if medium := t.medium.Load(); medium != nil {
		medium.Retune(config)
	}
}
