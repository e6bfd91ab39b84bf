package testbed

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/live/air"
	"github.com/coopwave/coopwave/internal/live/host"
	"github.com/coopwave/coopwave/internal/live/tdma"
	"github.com/coopwave/coopwave/sdr"
)

var nodeName = regexp.MustCompile(`^[\pL\pN_][\pL\pM\pN_-]*$`)

// radioBlocks has the block types that a node's radio settings reach, by the prefix that picks only one.
var radioBlocks = map[string]*graph.Type{"rx_": graph.TypeOf(&sdr.Source{}), "tx_": graph.TypeOf(&sdr.Sink{})}

// radioKeys returns the block parameters that each key of "radio" stands for.
func radioKeys() (keys []string, targets map[string][]string) {
	targets = map[string][]string{}
	for _, prefix := range []string{"rx_", "tx_"} {
		for _, param := range radioBlocks[prefix].Params {
			for _, key := range []string{param.Name, prefix + param.Name} {
				if targets[key] == nil {
					keys = append(keys, key)
				}
				targets[key] = append(targets[key], radioBlocks[prefix].Name+"."+param.Name)
			}
		}
	}
	return keys, targets
}

func (r *reader) readNode(m member) {
	e, own := m.Entry, r.own[m.Key]
	if m.index > 0 {
		e.Key = m.name
		own = slices.Concat(own, r.own[m.name])
	}
	if !nodeName.MatchString(e.Key) || e.Key == "air" || e.Key == "modem" {
		e.Fail(`%q cannot name a node; use letters, digits, _ and -, and neither "air" nor "modem"`, e.Key)
		return
	}
	e.Members(append([]string{"flowgraph", "repeat", "set", "radio", "air", "meters", "send", "receive"}, placeKeys...)...)
	keys, targets := radioKeys()
	// The node's own settings are for its emulated hardware on the air, for its real radio, or for its flowgraph.
	var emulated []loader.Entry
	var place []*loader.Argument
	radio := e.Get("radio").Members(keys...)
	set := e.Get("set").Members()
	for _, setting := range own {
		switch {
		case slices.ContainsFunc(graph.SettingsOf(&air.Node{}), func(p *graph.Param) bool { return p.Name == setting.Key }):
			emulated = append(emulated, setting)
		case targets[setting.Key] != nil && r.hardware == "":
			setting.Fail("%s is for a real radio, so it needs --radios or --node %s; on the air, a node's gain is %[2]s.power_db", setting.Key, e.Key)
		case targets[setting.Key] != nil:
			radio = append(radio, setting)
		case slices.Contains(placeKeys, setting.Key):
			place = append(place, &loader.Argument{Name: setting.Key, Value: setting, Optional: true})
		default:
			set = append(set, setting)
		}
	}
	node := air.Node{Name: e.Key}
	e.Get("air").Fill(&node, emulated...)
	r.Air.Nodes = append(r.Air.Nodes, node)

	// Where arguments conflict, the last wins. So --set overrides the file, and a node's own settings those for all.
	inFile := len(e.Get("set").Members())
	arguments := slices.Concat(r.modem, r.common, required(set[:inFile]), r.general, required(set[inFile:]), place)
	hasDevice := slices.ContainsFunc(radio, func(setting loader.Entry) bool { return strings.HasSuffix(setting.Key, "device") })
	if e.Key != r.hardware && r.hardware != allRadios {
		device := e.WithText(sdr.AirDevice(e.Key, air.DefaultEndpoint))
		device.Key = "device"
		radio = []loader.Entry{device}
	} else if !hasDevice {
		alternative := "join a virtual air with --air"
		if r.hardware == allRadios {
			alternative = "use the virtual air with --radios=false"
		}
		e.Fail(`%s has no device; give it "radio": {"device": ...} or --set %[1]s.device=..., or %s`, e.Key, alternative)
		return
	}
	for _, setting := range radio {
		for _, target := range targets[setting.Key] {
			arguments = append(arguments, &loader.Argument{Name: target, Value: setting, Optional: true})
		}
	}
	if n := r.buildNode(e, arguments); n != nil {
		n.hasDevice = hasDevice
		n.readPlace(e, place)
	}
}

// placeKeys say where a node runs.
var placeKeys = []string{"host", "program"}

// readPlace notes the node's host and program. A setting that its flowgraph has taken is not meant for this.
func (n *Node) readPlace(e loader.Entry, settings []*loader.Argument) {
	read := func(key string, check func(string) error) string {
		entry := e.Get(key)
		for _, setting := range settings {
			if setting.Name == key && !setting.Used {
				entry = setting.Value
			}
		}
		if !entry.Exists() || entry.Setting() == "" {
			return ""
		}
		if err := check(entry.Setting()); err != nil {
			entry.Fail("%v", err)
		}
		return entry.Setting()
	}
	n.Host = read("host", host.CheckHost)
	n.program = cmp.Or(read("program", host.CheckProgram), host.DefaultProgram)
}

func required(entries []loader.Entry) (arguments []*loader.Argument) {
	for _, e := range entries {
		arguments = append(arguments, &loader.Argument{Name: e.Key, Value: e})
	}
	return arguments
}

func (r *reader) buildNode(e loader.Entry, arguments []*loader.Argument) *Node {
	flowgraph := e.Get("flowgraph")
	built := flowgraph.Build(arguments)
	if built == nil {
		return nil
	}
	g := built.Graph
	n := &Node{Name: e.Key, Graph: g, Built: built}
	n.readRoles(e)
	receivers, transmitters := blocksOf[*sdr.Source](g), blocksOf[*sdr.Sink](g)
	if len(receivers) > 1 || len(transmitters) > 1 || len(receivers)+len(transmitters) == 0 {
		flowgraph.Fail("a node needs a radio_source, a radio_sink or one of each, but this flowgraph has %d and %d", len(receivers), len(transmitters))
		return nil
	}
	if len(receivers) == 1 {
		n.source = receivers[0].block
	}
	if len(transmitters) == 1 {
		n.sink = transmitters[0].block
	}
	for _, radio := range n.radios() {
		if radio.RateHz != r.Air.RateHz && r.hardware == "" {
			flowgraph.Fail("this node's radio runs at %g samples a second, but the air at %g; give them one rate", radio.RateHz, r.Air.RateHz)
		}
	}
	r.Nodes = append(r.Nodes, n)
	for _, source := range built.Sources() {
		if !slices.Contains(r.Sources, source) {
			r.Sources = append(r.Sources, source)
		}
	}
	return n
}

// blockNames returns the names and types of the blocks of all nodes.
func (r *reader) blockNames() (names []string) {
	for _, n := range r.Nodes {
		for name, block := range n.Graph.Blocks {
			names = append(names, name, graph.TypeOf(block).Name)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

// readRoles notes what the node's meters are called, and which of its blocks a file takes the place of.
func (n *Node) readRoles(e loader.Entry) {
	blockIn := func(entry loader.Entry) string {
		if !entry.Exists() || !entry.Among("block", entry.Setting(), n.Graph.Names()) {
			return ""
		}
		return entry.Setting()
	}
	n.send, n.receive = blockIn(e.Get("send")), blockIn(e.Get("receive"))
	n.meterNames = map[string]string{}
	for _, meter := range e.Get("meters").Members() {
		if meter.Among("block", meter.Key, n.Graph.Names()) {
			n.meterNames[meter.Key] = meter.Setting()
		}
	}
	n.measures = len(blocksOf[*tdma.Guess](n.Graph)) > 0
	n.leads = slices.ContainsFunc(blocksOf[*tdma.Clock](n.Graph), func(clock named[*tdma.Clock]) bool { return clock.block.Leads })
}
