package lift

import (
	"slices"

	"github.com/coopwave/coopwave/blocks/basic"
	"github.com/coopwave/coopwave/graph"
)

// phase is a set of simultaneous transmissions, with their receptions. Times are in samples.
type phase struct {
	transmissions []*transmission
	receptions    []*reception
	// It begins at offset in a slot, and carries the packet of lag slots before.
	offset, length, lag int64
}

// transmission is what one station sends in one phase.
type transmission struct {
	station *station
	from    graph.Endpoint
	phase   *phase
	// number is its sender number. A station has one for each phase, so that a receiver can tell its bursts apart.
	number int
}

func (p *phase) isControl() bool { return p.receptions[0].channel == nil }

// beacon stands for the output that the leader's beacon comes from.
var beacon = graph.Endpoint{}

func (n *network) senderOf(from graph.Endpoint) *station {
	if from == beacon {
		return n.leader
	}
	return n.stationOf[from.Block]
}

// senders returns the transmissions that a reception hears, in the order of the channel's inputs.
func (r *reception) senders() (heard []*transmission) {
	for _, from := range r.from {
		at := slices.IndexFunc(r.phase.transmissions, func(t *transmission) bool { return t.from == from })
		heard = append(heard, r.phase.transmissions[at])
	}
	return heard
}

// findPhases puts each reception into the first phase in which one of its senders is on the air anyway.
func (n *network) findPhases() {
	for _, r := range n.receptions {
		n.moveGate(r)
		n.checkSenders(r)
	}
	if len(n.problems) > 0 {
		return
	}
	n.addBeacon()
	n.findDepths()
	for _, r := range n.receptions {
		n.place(r)
	}
	for _, p := range n.phases {
		for _, t := range p.transmissions {
			t.station.transmissions = append(t.station.transmissions, t)
		}
		for _, r := range p.receptions {
			r.station.receptions = append(r.station.receptions, r)
		}
	}
}

// beforeGate returns what feeds a slot_gate, if that is what the output belongs to.
func (n *network) beforeGate(from graph.Endpoint) (graph.Endpoint, bool) {
	if !is[*basic.SlotGate](n, from.Block) {
		return from, false
	}
	return n.into[from.Block][0].From, true
}

// moveGate takes a slot_gate before a channel for the receiver's: the sender is on the air in every slot for the sake
// of others, and this station listens only in some.
func (n *network) moveGate(r *reception) {
	for i, from := range r.from {
		whole, gated := n.beforeGate(from)
		if !gated || r.channel == nil || r.gate != "" || !slices.Equal(n.seen[from].active, n.seen[outputOf(r.name)].active) {
			continue
		}
		sentAnyway := func(c graph.Connection) bool { return c.From == whole && n.isChannel(c.To.Block) }
		if slices.ContainsFunc(n.connections, sentAnyway) {
			r.gate, r.from[i] = from.Block, whole
		}
	}
}

func (n *network) checkSenders(r *reception) {
	for i, from := range r.from {
		sameStation := func(other graph.Endpoint) bool { return n.senderOf(other) == n.senderOf(from) }
		if first := slices.IndexFunc(r.from, sameStation); first < i {
			n.refuse(r.name, "%s sends both %s and %s into it, but has one radio; join them first, by a superposition or an stbc_encoder",
				n.senderOf(from).name, r.from[first].Block, from.Block)
		}
		if r.channel != nil && n.seen[from].length == 0 {
			n.refuse(r.name, "%s sends nothing in the first %d slots, so the length of its bursts is unknown; let it send earlier, or remove it",
				from.Block, n.seen[from].slots)
		}
	}
}

// addBeacon gives the leader's time to the stations that have sources of their own. All others answer what they hear.
func (n *network) addBeacon() {
	var listeners []*reception
	for _, s := range n.stations {
		if s != n.leader && slices.ContainsFunc(s.blocks, n.isSource) {
			listeners = append(listeners, &reception{name: "beacon", station: s, from: []graph.Endpoint{beacon}})
		}
	}
	n.receptions = append(listeners, n.receptions...)
}

func (n *network) findDepths() {
	for _, s := range n.stations {
		s.depth = len(n.stations)
	}
	n.leader.depth = 0
	for range n.stations {
		for _, r := range n.receptions {
			for _, from := range r.from {
				r.station.depth = min(r.station.depth, n.senderOf(from).depth+1)
			}
		}
	}
}

// needs returns the receptions that an output is made from. With each comes its slack: the output of slot n needs
// that reception's frames up to slot n - slack.
func (n *network) needs(from graph.Endpoint) map[*reception]int64 {
	s := n.senderOf(from)
	needed := map[*reception]int64{}
	need := func(r *reception, slack int64) {
		if known, ok := needed[r]; !ok || slack < known {
			needed[r] = slack
		}
	}
	least := map[string]int64{}
	var visit func(name string, slack int64)
	visit = func(name string, slack int64) {
		switch block := n.blocks[name].(type) {
		case *graph.Delay:
			slack += int64(block.Slots)
		case graph.Lagger:
			slack -= int64(block.Lag())
		}
		// The bound ends a loop that holds back more than it delays, which cannot run anyway.
		if known, ok := least[name]; ok && known <= slack || slack < -mostSlots {
			return
		}
		least[name] = slack
		for _, r := range n.receptions {
			if r.station == s && (r.channel != nil && r.name == name || r.from[0] == beacon && n.isSource(name)) {
				need(r, slack)
			}
		}
		for _, c := range n.into[name] {
			if n.isLocal(c) {
				visit(c.From.Block, slack)
			} else if r := n.feedbackAt(s, c.From.Block); r != nil {
				need(r, slack)
			}
		}
	}
	if from != beacon {
		visit(from.Block, 0)
	}
	return needed
}

// causes returns the receptions that must be over, for the same packet, before these outputs can be sent.
func (n *network) causes(outputs []graph.Endpoint) (earlier []*reception) {
	for _, from := range outputs {
		needed := n.needs(from)
		for _, r := range n.receptions {
			if slack, ok := needed[r]; ok && slack <= 0 {
				earlier = appendNew(earlier, r)
			}
		}
	}
	return earlier
}

// place gives a reception its phase, after those of its causes.
func (n *network) place(r *reception) {
	if r.phase != nil {
		return
	}
	own := &phase{}
	r.phase = own
	for _, cause := range n.causes(r.from) {
		n.place(cause)
	}
	if shared := slices.IndexFunc(n.phases, func(p *phase) bool { return n.canShare(r, p) }); shared >= 0 {
		r.phase = n.phases[shared]
	} else {
		n.phases = append(n.phases, own)
	}
	r.phase.receptions = append(r.phase.receptions, r)
	for _, from := range r.from {
		if !slices.Contains(r.phase.outputs(), from) {
			r.phase.transmissions = append(r.phase.transmissions, &transmission{station: n.senderOf(from), from: from, phase: r.phase})
		}
	}
}

func (p *phase) outputs() (sent []graph.Endpoint) {
	for _, t := range p.transmissions {
		sent = append(sent, t.from)
	}
	return sent
}

// canShare reports whether a reception can join a phase, with every receiver still hearing what its channel says.
func (n *network) canShare(r *reception, p *phase) bool {
	outputs := p.outputs()
	isSent := func(from graph.Endpoint) bool { return slices.Contains(outputs, from) }
	listensAlready := slices.ContainsFunc(p.receptions, func(other *reception) bool { return other.station == r.station })
	if !slices.ContainsFunc(r.from, isSent) || listensAlready || n.follows(r.from, p) {
		return false
	}
	for _, from := range r.from {
		if isSent(from) {
			continue
		}
		if slices.ContainsFunc(outputs, func(other graph.Endpoint) bool { return n.senderOf(other) == n.senderOf(from) }) {
			return false
		}
		outputs = append(outputs, from)
	}
	for _, listener := range append(slices.Clip(p.receptions), r) {
		for _, from := range outputs {
			if !slices.Contains(listener.from, from) && n.disturbs(from, listener) {
				return false
			}
		}
	}
	return true
}

// follows reports whether some of the outputs can be sent only after a phase is over.
func (n *network) follows(outputs []graph.Endpoint, p *phase) bool {
	var earlier []*phase
	for next := 0; ; next++ {
		for _, cause := range n.causes(outputs) {
			if cause.phase != nil {
				earlier = appendNew(earlier, cause.phase)
			}
		}
		if next == len(earlier) {
			return slices.Contains(earlier, p)
		}
		outputs = earlier[next].outputs()
	}
}

// disturbs reports whether an output that is no part of a reception would spoil it, if both were in one phase.
func (n *network) disturbs(from graph.Endpoint, r *reception) bool {
	sender := n.senderOf(from)
	if sender == r.station {
		return r.channel == nil || n.seen[from].overlaps(n.seen[outputOf(r.name)])
	}
	return n.reaches(sender, r.station)
}

// reaches reports whether the air has a link from one station to another.
func (n *network) reaches(sender, receiver *station) bool {
	return slices.ContainsFunc(n.receptions, func(r *reception) bool {
		return r.station == receiver && slices.ContainsFunc(r.from, func(from graph.Endpoint) bool { return n.senderOf(from) == sender })
	})
}
