package testbed

import (
	"errors"
	"fmt"
	"strings"

	"github.com/coopwave/coopwave/blocks/basic"
	"github.com/coopwave/coopwave/blocks/file"
	"github.com/coopwave/coopwave/blocks/live"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/attach"
	"github.com/coopwave/coopwave/internal/live/tdma"
	"github.com/coopwave/coopwave/internal/text/suggest"
	"github.com/coopwave/coopwave/sdr"
)

// Job is what the command line asks of a testbed. A launcher hands it on to each node's process.
type Job struct {
	Testbed  string
	Settings map[string]string
	Seed     uint64
	Forever  bool
	// Version is that of the program, which every node's process must have.
	Version string
	// OnRadios gives every node its radio, in place of the air.
	OnRadios bool
	// Trials, if above 0, is the length of the run, and Chunk numbers it within a sweep.
	Trials int64
	Chunk  uint64

	// Node, if given, is the only one to run. It joins the air at Endpoint or, without one, uses its radio.
	Node, Endpoint string

	Payload
	// Replay is a recording that takes the place of Node's radio.
	Replay string
	// Recordings and Taps are of the form NODE=WHERE or NODE.BLOCK.PORT=WHERE.
	Recordings, Taps []string
	// Log is a folder for the log of each packet, which has channel estimates if LogChannels.
	Log         string
	LogChannels bool
	Overwrite   bool
}

// Options returns how the job's graphs are to be run.
func (j *Job) Options(stop <-chan struct{}) graph.RunOptions {
	return graph.RunOptions{Seed: j.Seed, Chunk: j.Chunk, Endless: j.Forever, Stop: stop}
}

// Prepare returns the testbed with the nodes that are to run. Any error is the caller's mistake.
func (j *Job) Prepare(form *File) (*Testbed, error) {
	t, err := j.Build(form)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(j.attachFiles(t), j.attachReplay(t)); err != nil {
		return nil, err
	}
	for _, n := range t.Nodes {
		if n.goals, err = attach.Goals(n.Graph); err != nil {
			return nil, fmt.Errorf("%s: %w", n.Name, err)
		}
	}
	record := func(g *graph.Graph, port, path string) error { return attach.Record(g, port, path, j.Overwrite) }
	if err := errors.Join(t.listen("--record", j.Recordings, record), t.listen("--tap", j.Taps, attach.Tap)); err != nil {
		return nil, err
	}
	if j.Trials > 0 {
		t.setTrials(j.Trials)
	}
	if err := t.checkLog(); err != nil {
		return nil, fmt.Errorf("--log: %w", err)
	}
	return t, t.checkNodes()
}

// Build returns the nodes that are to run as the file has them, without what the job adds.
func (j *Job) Build(form *File) (*Testbed, error) {
	hardware := j.Node
	if j.Endpoint != "" || j.Replay != "" {
		hardware = ""
	}
	if j.OnRadios && j.Node == "" {
		hardware = allRadios
	}
	t, err := form.Build(j.Settings, hardware)
	if err != nil {
		return nil, err
	}
	t.job = *j
	if j.Node == "" {
		return t, nil
	}
	n, err := t.Find(j.Node)
	if err != nil {
		return nil, fmt.Errorf("--node: %w", err)
	}
	t.Nodes = []*Node{n}
	if j.Endpoint != "" {
		n.join(j.Endpoint)
	}
	return t, nil
}

// Find is [Testbed.Node] for a name that a user gave.
func (t *Testbed) Find(name string) (*Node, error) {
	if n := t.Node(name); n != nil {
		return n, nil
	}
	spelled, err := suggest.Choose(name, t.nodeNames())
	if err == nil {
		err = fmt.Errorf("unknown value %q; did you mean %q?", name, spelled)
	}
	return nil, err
}

// attachReplay takes the radio out of a node, so that what it would send goes nowhere.
func (j *Job) attachReplay(t *Testbed) error {
	if j.Replay == "" {
		return nil
	}
	n := t.Nodes[0]
	if n.source == nil {
		return fmt.Errorf("--replay: %s has no radio_source for the recording to take the place of", n.Name)
	}
	player := graph.Make[file.Source]()
	player.Path = j.Replay
	player.RateHz = n.source.RateHz
	player.Channels = len(n.source.Channels)
	err := n.Graph.Replace(blocksOf[*sdr.Source](n.Graph)[0].name, player)
	for _, sink := range blocksOf[*sdr.Sink](n.Graph) {
		err = errors.Join(err, n.Graph.Replace(sink.name, graph.Make[basic.NullSink]()))
	}
	// A recording may hold any part of a test, so only the packets from its first burst to its last count.
	for _, meter := range blocksOf[*live.Meter](n.Graph) {
		meter.block.Bits = 0
	}
	for _, clock := range blocksOf[*tdma.Clock](n.Graph) {
		clock.block.Partial = true
	}
	return err
}

// listen adds a listener to a port for each request.
func (t *Testbed) listen(flag string, requests []string, add func(g *graph.Graph, port, where string) error) error {
	for _, request := range requests {
		if err := t.addListener(request, add); err != nil {
			return fmt.Errorf("%s %s: %w", flag, request, err)
		}
	}
	return nil
}

func (t *Testbed) addListener(request string, add func(g *graph.Graph, port, where string) error) error {
	target, where, ok := strings.Cut(request, "=")
	if !ok {
		return errors.New("want NODE=WHERE for a node's radio samples, or NODE.BLOCK.PORT=WHERE")
	}
	name, port, _ := strings.Cut(target, ".")
	n, err := t.Find(name)
	if err != nil {
		return err
	}
	if port == "" {
		if port, err = n.radioPort(); err != nil {
			return err
		}
	}
	return add(n.Graph, port, where)
}

// radioPort returns the output that has what the node receives or, if it only transmits, what it sends.
func (n *Node) radioPort() (string, error) {
	connections, err := n.Graph.Connections()
	port := ""
	for _, c := range connections {
		from, _ := n.Graph.Block(c.From.Block)
		to, _ := n.Graph.Block(c.To.Block)
		if n.source != nil && from == n.source || n.source == nil && to == n.sink {
			port = c.From.String()
		}
	}
	return port, err
}

// checkNodes checks each graph with its additions, and that no node destroys a file of another.
func (t *Testbed) checkNodes() error {
	var all graph.Graph
	for _, n := range t.Nodes {
		if err := n.Graph.Check(); err != nil {
			return fmt.Errorf("%s: %w", n.Name, err)
		}
		if attach.WritesToStandardOutput(n.Graph) {
			return fmt.Errorf("%s: the nodes of a testbed cannot write to standard output; name a file", n.Name)
		}
		for name, block := range n.Graph.Blocks {
			all.Add(n.Name+"."+name, block)
		}
	}
	var paths []string
	for _, source := range t.Sources {
		if !source.Builtin {
			paths = append(paths, source.Name)
		}
	}
	return attach.CheckFiles(&all, paths)
}

// forNode returns the part of a job that concerns one of its testbed's nodes. A node that is restarted does not
// record again, which would replace what it recorded before.
func (j *Job) forNode(n *Node, endpoint string, restarted bool) Job {
	own := func(requests []string) (kept []string) {
		for _, request := range requests {
			if strings.HasPrefix(request, n.Name+"=") || strings.HasPrefix(request, n.Name+".") {
				kept = append(kept, request)
			}
		}
		return kept
	}
	part := *j
	part.Payload = j.partOf(n)
	part.Node, part.Endpoint = n.Name, endpoint
	// The launcher writes the log.
	part.Log = ""
	part.Taps, part.Recordings = own(j.Taps), own(j.Recordings)
	if restarted {
		part.Recordings = nil
	}
	return part
}
