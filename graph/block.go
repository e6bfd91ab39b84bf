package graph

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"math/rand/v2"
)

// Block is a pointer to a struct that declares its ports and parameters as tagged fields, its own
// or those of embedded structs:
//
//	type Gain struct {
//		In     graph.In[*stream.Samples]  `port:"in"`
//		Out    graph.Out[*stream.Samples] `port:"out"`
//		GainDB float64 `param:"gain_db" default:"0" min:"-200" max:"200" doc:"Power gain."`
//	}
//
// Ports are fields of type [In], [Ins] or [Out], with the tags port, doc and, for an input that may
// stay open, optional:"true". [Param] lists the tags of parameters.
//
// A block may also be a [Checker], [Starter], [Flusher], [Stopper], [Lagger], [Reporter],
// [External], [Defaulter], [Informed], [Extender], [Tuner] or [Resetter]. Its methods are never called at the
// same time, except for [Reporter.Counts] and [Extender.Extension].
type Block interface {
	// Work is called whenever every connected input has a frame, and over and over on a block
	// without inputs. It may send any number of frames. The block ends when one of its inputs
	// does, or when Work returns [ErrDone]. Any other error stops the graph.
	Work() error
}

// ErrDone is returned by Work to end the block's outputs, after the frames of that call.
var ErrDone = errors.New("end of stream")

// Checker is a block with rules that the tags cannot state.
type Checker interface {
	// Check is called before anything runs, with each parameter in range and the ports connected.
	// It may be called again, and touches nothing outside the block. See [BadParam].
	Check() error
}

// Starter is a block with state or resources.
type Starter interface {
	// Start is called at the beginning of each run. A graph can run many times, so Start resets
	// all that the block remembers. It may send frames.
	Start(*Env) error
}

// Flusher is a block that holds data back.
type Flusher interface {
	// Flush is called once when the block ends in good order, not when the run fails or is
	// cancelled. It may send frames, but has none to read.
	Flush() error
}

// Stopper is a block with resources to release.
type Stopper interface {
	// Stop is called when the run is over, however it ended, if Start succeeded.
	Stop() error
}

// Lagger is a block that reads several frames before it answers the first.
type Lagger interface {
	// Lag returns the most frames that the block holds back. Queues on paths around the block
	// are made longer by as much.
	Lag() int
}

// Reporter is a block that counts events of its own, such as lost frames.
type Reporter interface {
	// Counts returns those of the current or last run. It may be called from any goroutine at any time.
	Counts() []Count
}

// External is a block that is tied to something outside the graph, such as a socket, a recording or
// the clock. A serial run refuses it: it would hold up the other blocks, and copies of the graph
// would share it.
type External interface {
	// Uses names that thing, as in "the socket tcp://127.0.0.1:5555".
	Uses() string
}

// Defaulter is a source that can send any stream type.
type Defaulter interface {
	// DefaultStream returns a frame of the type to send if no reader settles it.
	DefaultStream() Frame
}

// Informed is a block that acts otherwise if a parameter was left out than if it was set to its default.
type Informed interface {
	// Given is called with the name of each parameter that a flowgraph or a live change sets.
	Given(param string)
}

// Env is what a block may know of the run that it is part of.
type Env struct {
	// Name is the block's name in the graph.
	Name string
	// Context ends when a block that waits on the outside world should give up and return: when
	// the run fails or is cancelled and, for a source, when it is to stop. It has always ended by
	// the time Stop is called.
	Context context.Context
	// Stopping closes when the run is asked to stop; see [RunOptions.Stop]. A block that is no source
	// goes on until its input ends, but should no longer wait without limit.
	Stopping <-chan struct{}
	// Endless asks sources of test data to ignore their set length.
	Endless bool
	// Untimed says that nobody will read the report of this run, so a block need not measure levels for it.
	Untimed bool

	node        *node
	seed, chunk uint64
	instance    string
}

// Rand returns a random stream that depends on the run's seed, chunk and instance, the block's name and
// purpose, and nothing else. Equal purposes give equal streams.
func (e *Env) Rand(purpose string) *rand.Rand {
	if e.instance != "" {
		purpose += "\x00" + e.instance
	}
	return e.SharedRand(e.Name + "\x00" + purpose)
}

// SharedRand returns a random stream that is the same for every block that asks with this key, as
// an interleaver and its inverse must.
func (e *Env) SharedRand(key string) *rand.Rand {
	material := binary.LittleEndian.AppendUint64(nil, e.seed)
	material = binary.LittleEndian.AppendUint64(material, e.chunk)
	return rand.New(rand.NewChaCha8(sha256.Sum256(append(material, key...))))
}
