// Package lift derives a testbed from an experiment: a flowgraph whose stations are joined by simulated channels.
// docs/live.md describes the rules.
//
// It works in these steps:
//
//   - stations.go cuts the graph at its channels and feedback links, and genie.go refuses what else crosses.
//   - rehearsal.go runs a few slots of the simulation, to see what each sender sends.
//   - phases.go finds who sends at once, numbers the senders and chooses the burst format.
//   - schedule.go places the phases in time.
//   - flowgraph.go and medium.go write the files of an ordinary testbed.
package lift

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
)

// Options are what an experiment does not say. Users set them as live.NAME.
type Options struct {
	Turnaround  int64   `param:"turnaround_samples" default:"8192" min:"4096" max:"1e7" doc:"The time that a station gets from the end of a burst to its answer."`
	ClockPPM    float64 `param:"clock_ppm" default:"2.5" min:"0" max:"100" doc:"How far the oscillators are off, either way."`
	LinewidthHz float64 `param:"linewidth_hz" default:"1" min:"0" max:"1000" unit:"Hz" doc:"The phase noise of each oscillator."`
	DelayNs     float64 `param:"delay_ns" default:"500" min:"0" max:"1e5" doc:"The longest delay of a link."`

	// Modem has the parameters of the burst format that the user has chosen.
	Modem map[string]any
}

// DefaultOptions returns those that hold unless a user sets them.
func DefaultOptions() Options { return *withDefaults(&Options{Modem: map[string]any{}}) }

// Plan is an experiment as it goes on the air.
type Plan struct {
	// Files has the text of [TestbedFile] and of each station's flowgraph, by file name.
	Files map[string]string
	// Warnings say where the air differs from the simulation.
	Warnings loader.Mistakes

	Stations []Station
	Phases   []Phase
	Format   ofdm.Format
	// SlotLength is in samples.
	SlotLength int64
	// PayloadRate is the data that all sources send, in bits a second.
	PayloadRate float64
}

// TestbedFile is the name of the testbed among [Plan.Files].
const TestbedFile = "testbed.json"

// Station is one radio.
type Station struct {
	Name string
	// Blocks are those of the experiment that it runs.
	Blocks []string
	Leads  bool
}

// Phase is a set of simultaneous bursts. Times are in samples.
type Phase struct {
	// Links are the channels or the feedback that it stands for.
	Links              []string
	Senders, Receivers []string
	Control            bool
	// Offset is its place in a slot. It carries the packet of Lag slots before.
	Offset, Length, Lag int64
}

// network is an experiment while it is being lifted.
type network struct {
	Options
	name  string
	built *loader.Built
	// names has the blocks in the order of the file.
	names       []string
	blocks      map[string]graph.Block
	connections []graph.Connection
	// into has the connections to each block, in order.
	into map[string][]graph.Connection

	stations  []*station
	stationOf map[string]*station
	leader    *station
	// primary is the data source that the main meter counts, and that a file takes the place of. Either may be empty.
	primary, mainMeter string
	// regenerated has, for each meter whose sent input is made anew at its station, the blocks that make it.
	regenerated map[string][]string
	omitted     map[string]bool
	receptions  []*reception
	seen        map[graph.Endpoint]*sighting

	phases     []*phase
	format     ofdm.Format
	slotLength int64

	problems, warnings graph.Problems
}

// Lift derives the testbed. It runs the experiment's blocks for a few slots, so built cannot be used afterwards.
// Errors are [loader.Mistakes].
func Lift(name string, built *loader.Built, options Options) (*Plan, error) {
	connections, err := built.Graph.Connections()
	if err != nil {
		return nil, wholeFile(built, "it has open ports, so it cannot go on the air alone; use it as a block in an experiment")
	}
	n := &network{
		Options: options, name: name, built: built, names: built.Graph.Names(), connections: connections,
		blocks: map[string]graph.Block{}, into: map[string][]graph.Connection{},
		stationOf: map[string]*station{}, regenerated: map[string][]string{}, omitted: map[string]bool{},
	}
	for name, block := range built.Graph.Blocks {
		n.blocks[name] = block
	}
	for _, c := range connections {
		n.into[c.To.Block] = append(n.into[c.To.Block], c)
	}
	if !slices.ContainsFunc(n.names, n.isChannel) {
		return nil, wholeFile(built, "it has no fading_channel, so there is nothing to put on the air; join its stations by one")
	}
	plan := &Plan{}
	for _, step := range []func(){
		n.refuseGeniePorts, n.checkChannels, n.findStations, n.refuseShortcuts, n.nameStations, n.rehearse,
		n.findPhases, n.chooseFormat, n.schedule, func() { plan.Files = n.files() },
	} {
		step()
		if len(n.problems) > 0 {
			return nil, n.locate(n.problems)
		}
	}
	plan.Warnings = n.locate(n.warnings)
	for _, warning := range plan.Warnings {
		warning.Message = "warning: " + warning.Message
	}
	n.describe(plan)
	return plan, nil
}

func wholeFile(built *loader.Built, message string) loader.Mistakes {
	return loader.Mistakes{{File: built.Sources()[0].Name, Message: message}}
}

// locate takes a problem without a block for one of the whole file.
func (n *network) locate(problems graph.Problems) (mistakes loader.Mistakes) {
	var placed graph.Problems
	for _, problem := range problems {
		if problem.Block == "" {
			mistakes = append(mistakes, wholeFile(n.built, problem.Message)...)
		} else {
			placed = append(placed, problem)
		}
	}
	return append(mistakes, n.built.Locate(placed)...)
}

func (n *network) refuse(block, format string, args ...any) {
	n.problems = append(n.problems, &graph.Problem{Block: block, Message: fmt.Sprintf(format, args...)})
}

func (n *network) warn(block, format string, args ...any) {
	n.warnings = append(n.warnings, &graph.Problem{Block: block, Message: fmt.Sprintf(format, args...)})
}

func (n *network) describe(plan *Plan) {
	plan.Format, plan.SlotLength = n.format, n.slotLength
	for _, s := range n.stations {
		plan.Stations = append(plan.Stations, Station{Name: s.name, Blocks: s.blocks, Leads: s == n.leader})
		for _, name := range s.blocks {
			if data := n.dataSource(name); data != nil {
				bitsPerSlot := float64(data.PacketBits*data.PerTrial) / float64(data.PerTrial+data.IdleSlots)
				plan.PayloadRate += bitsPerSlot * n.format.RateHz / float64(n.slotLength)
			}
		}
	}
	for _, p := range n.phases {
		described := Phase{Control: p.isControl(), Offset: p.offset, Length: p.length, Lag: p.lag}
		for _, t := range p.transmissions {
			described.Senders = append(described.Senders, t.station.name)
		}
		for _, r := range p.receptions {
			described.Links = appendNew(described.Links, r.name)
			described.Receivers = append(described.Receivers, r.station.name)
		}
		plan.Phases = append(plan.Phases, described)
	}
}

// appendNew appends a value unless the list has it.
func appendNew[T comparable](list []T, value T) []T {
	if slices.Contains(list, value) {
		return list
	}
	return append(list, value)
}

// is reports whether the block of that name has the type B.
func is[B graph.Block](n *network, name string) bool {
	_, ok := n.blocks[name].(B)
	return ok
}

// feeds returns the outputs that are connected to an input, in order.
func (n *network) feeds(block, port string) (from []graph.Endpoint) {
	for _, c := range n.into[block] {
		if c.To.Port == port {
			from = append(from, c.From)
		}
	}
	return from
}

// upstream returns a block and all that feed it along the connections for which follows is true.
func (n *network) upstream(block string, follows func(graph.Connection) bool) []string {
	found := []string{block}
	known := map[string]bool{block: true}
	for i := 0; i < len(found); i++ {
		for _, c := range n.into[found[i]] {
			if follows(c) && !known[c.From.Block] {
				known[c.From.Block] = true
				found = append(found, c.From.Block)
			}
		}
	}
	return found
}

func anyConnection(graph.Connection) bool { return true }
