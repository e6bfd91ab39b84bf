package testbed

import (
	"context"
	"encoding/json"
	"errors"
	"sync"
	"time"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/air"
	"github.com/coopwave/coopwave/internal/view/inspect"
)

// request asks a node's process for a glimpse of an output or, without one, to tune.
type request struct {
	ID       int64
	Patience time.Duration
	Glimpse  *graph.Endpoint
	Changes  []graph.Change
}

// news is what a node's process writes: its status, or the answer to the request with that ID.
type news struct {
	Status  *Status
	ID      int64
	Error   string
	Glimpse *inspect.Glimpse
}

// line carries requests to one process, and answers back.
type line struct {
	mutex    sync.Mutex
	requests *json.Encoder
	last     int64
	waiting  map[int64]chan news
	// ended closes with the process.
	ended <-chan struct{}
}

var errNotRunning = errors.New("the node is not running")

// answerTime is what a process gets to answer beyond the patience of a request.
const answerTime = 2 * time.Second

func (l *line) ask(ctx context.Context, r request) (news, error) {
	if l == nil {
		return news{}, errNotRunning
	}
	deadline, _ := ctx.Deadline()
	answer := make(chan news, 1)
	l.mutex.Lock()
	l.last++
	r.ID, r.Patience, l.waiting[l.last] = l.last, time.Until(deadline), answer
	err := l.requests.Encode(r)
	l.mutex.Unlock()
	defer l.deliver(news{ID: r.ID})
	if err != nil {
		return news{}, errNotRunning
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
		return news{}, errNotRunning
	case <-time.After(r.Patience + answerTime):
		return news{}, context.DeadlineExceeded
	}
}

func (l *line) deliver(n news) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if answer := l.waiting[n.ID]; answer != nil {
		answer <- n
		delete(l.waiting, n.ID)
	}
}

// route returns the line to the node's process, which is nil while there is none, if it is to have one.
func (n *Node) route() (l *line, remote bool) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	return n.line, n.remote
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
func (n *Node) answer(ctx context.Context, r request) news {
	ctx, cancel := context.WithTimeout(ctx, r.Patience)
	defer cancel()
	answer := news{ID: r.ID}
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

// Retune gives a running testbed's air the live settings of a config, and nodes that are restarted these settings.
func (t *Testbed) Retune(settings map[string]string, config air.Config) {
	t.settings.Store(&settings)
	if medium := t.medium.Load(); medium != nil {
		medium.Retune(config)
	}
}
