// Package python holds the block that runs a class in a Python file. docs/python.md describes it.
package python

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/experiment/importance"
	"github.com/coopwave/coopwave/internal/format/arrays"
	"github.com/coopwave/coopwave/internal/transport/interpreter"
)

func init() {
	graph.Register[block]("python", `Runs a class in a Python file, which gets each frame as NumPy arrays. Its entry declares the ports as "inputs" and "outputs", each with its stream type, and the class's parameters as "params". Running a flowgraph runs that file with your rights; check and draw do not.`)
	graph.Explain[block](`{"type": "python", "file": "relay.py", "inputs": {"in": "observations"}, "outputs": {"out": "samples"}, "params": {"threshold_db": 5}}`)
}

type block struct {
	File  string   `param:"file" file:"read" doc:"The Python file."`
	Class string   `param:"class" default:"" doc:"The class in it, which derives from coopwave.Block. It may be left out if there is only one."`
	Needs []string `param:"needs" default:"[]" file:"read" doc:"Other files that the code reads, so that a sweep notices when they change. Modules that it imports from its own folder are added by themselves."`

	declared
	code    code
	session session
	// worksInSilence says that the class wants the slots in which every input is silent too.
	worksInSilence bool
	counts         atomic.Pointer[[]graph.Count]

	frames    []graph.Frame
	splitters []arrays.Splitter
	request   [][]arrays.Array
	encoder   arrays.Encoder
	decoder   arrays.Decoder
}

// Check implements [graph.Checker].
func (b *block) Check() error {
	if len(b.inputs)+len(b.outputs) == 0 {
		return errors.New(`it has no ports; declare them, as with "inputs": {"in": "observations"}, "outputs": {"out": "samples"}`)
	}
	if b.File == "" || b.File == "-" {
		return graph.BadParam("file", "want the path of a Python file")
	}
	if b.code.file != b.File {
		b.code = code{file: b.File}
		b.Needs = withImports(b.File, b.Needs)
	}
	return nil
}

// startRequest is what python/coopwave/_host.py needs to make an instance of the class.
type startRequest struct {
	File  string   `json:"file"`
	Class string   `json:"class"`
	Needs []string `json:"needs"`
	// Connections has null for an input that takes one, and otherwise their number.
	Connections []*int `json:"connections"`
	// Outputs has the name and the stream type of each.
	Outputs    [][2]string    `json:"outputs"`
	Params     map[string]any `json:"params"`
	Seed       uint64         `json:"seed"`
	SharedSeed uint64         `json:"shared_seed"`
}

// Start implements [graph.Starter].
func (b *block) Start(env *graph.Env) error {
	b.counts.Store(nil)
	if sampler := importance.Of(env); sampler != nil && b.isChannel() {
		// Its own deep fades would stay rare, and the rate would lack their errors.
		sampler.Refuse("%q is a channel in Python, whose gains are not weighted", env.Name)
	}
	if err := b.code.pin(b.Needs); err != nil {
		return err
	}
	if err := b.session.open(env, fmt.Sprintf("%q %q %s", env.Name, b.Class, b.code.versions)); err != nil {
		return err
	}
	var reply struct {
		WorksInSilence bool `json:"works_in_silence"`
	}
	if err := b.session.callJSON(interpreter.Start, b.startRequest(env.Rand("python"), env.SharedRand("python")), &reply); err != nil {
		b.session.close()
		return err
	}
	b.worksInSilence = reply.WorksInSilence
	return nil
}

func (b *block) startRequest(own, shared *rand.Rand) startRequest {
	request := startRequest{
		File: b.code.paths[0], Class: b.Class, Needs: b.code.paths[1:], Connections: []*int{}, Outputs: [][2]string{},
		Params: b.paramValues(), Seed: own.Uint64(), SharedSeed: shared.Uint64(),
	}
	for _, in := range b.inputs {
		request.Connections = append(request.Connections, in.connections())
	}
	for _, out := range b.outputs {
		request.Outputs = append(request.Outputs, [2]string{out.name, out.stream})
	}
	return request
}

// Work implements [graph.Block].
func (b *block) Work() error {
	b.frames = b.frames[:0]
	for _, in := range b.inputs {
		b.frames = in.appendFrames(b.frames)
	}
	parent := parentOf(b.frames)
	if parent != nil && parent.Head().Size() == 0 && !b.worksInSilence {
		for _, out := range b.outputs {
			out.sendSilence(parent)
		}
		return nil
	}
	results, err := b.call()
	if errors.Is(err, interpreter.ErrEnded) {
		return graph.ErrDone
	}
	if err != nil {
		return err
	}
	for i, out := range b.outputs {
		if err := out.send(parent, results[i]); err != nil {
			return fmt.Errorf("what work has returned for the output %s: %w", out.name, err)
		}
	}
	return nil
}

// parentOf returns the frame whose stamp the outputs inherit: the first that is not silent. A source has none.
func parentOf(frames []graph.Frame) graph.Frame {
	if len(frames) == 0 {
		return nil
	}
	return frames[max(0, slices.IndexFunc(frames, func(f graph.Frame) bool { return f.Head().Size() > 0 }))]
}

// call returns the arrays of each output.
func (b *block) call() (results [][]arrays.Array, err error) {
	rows.Resize(&b.splitters, len(b.frames))
	rows.Resize(&b.request, len(b.frames))
	for i, frame := range b.frames {
		if b.request[i], err = b.splitters[i].Split(frame); err != nil {
			return nil, err
		}
	}
	room, err := b.session.process.Room(b.encoder.Size(b.request))
	if err != nil {
		return nil, err
	}
	b.encoder.Encode(room, b.request)
	reply, err := b.session.call(interpreter.Work, len(room))
	if err != nil {
		return nil, err
	}
	return b.decoder.Decode(reply)
}

func (out output) sendSilence(parent graph.Frame) {
	var shape graph.Shape
	if parent != nil {
		shape = parent.Head().WithLength(0)
	}
	out.next(parent, shape)
}

func (out output) send(parent graph.Frame, result []arrays.Array) error {
	if len(result) == 0 {
		out.sendSilence(parent)
		return nil
	}
	shape, err := arrays.ShapeOf(result)
	if err != nil {
		return err
	}
	if parent != nil && parent.Head().Size() > 0 && shape.Length > 0 && shape.Lanes != parent.Head().Lanes {
		return fmt.Errorf("items has the shape (%d, %d, %d), but its axes are (antennas, length, lanes), and the input has %d lanes",
			shape.Antennas, shape.Length, shape.Lanes, parent.Head().Lanes)
	}
	frame := out.next(parent, shape)
	if err := arrays.Join(frame, result); err != nil {
		return err
	}
	if samples, ok := frame.(*stream.Samples); ok {
		rows.ClearLanes(samples.Items, samples.Report.Silent)
	}
	return nil
}

// Stop implements [graph.Stopper].
func (b *block) Stop() error {
	defer b.session.close()
	if b.session.failed {
		return nil
	}
	var named map[string]int64
	if err := b.session.callJSON(interpreter.Stop, nil, &named); err != nil {
		return err
	}
	var counts []graph.Count
	for _, name := range slices.Sorted(maps.Keys(named)) {
		counts = append(counts, graph.Count{Name: name, Value: named[name]})
	}
	b.counts.Store(&counts)
	return nil
}

// Counts implements [graph.Reporter]. The class gives them when the run is over.
func (b *block) Counts() []graph.Count {
	if counts := b.counts.Load(); counts != nil {
		return *counts
	}
	return nil
}
