package lift

import (
	"slices"
	"strings"

	"github.com/coopwave/coopwave/blocks/feedback"
	"github.com/coopwave/coopwave/blocks/relay"
	"github.com/coopwave/coopwave/graph"
)

func isGeniePort(to graph.Endpoint) bool { return strings.HasPrefix(to.Port, "genie") }

// refuseGeniePorts refuses each block that reads a genie port. An optional one that is merely wired is left open.
func (n *network) refuseGeniePorts() {
	for _, c := range n.connections {
		block := n.blocks[c.To.Block]
		if !isGeniePort(c.To) {
			continue
		}
		port, _ := graph.TypeOf(block).Input(c.To.Port)
		switch {
		case is[*relay.GenieCheck](n, c.To.Block):
			n.refuse(c.To.Block, "%s is a genie: a radio cannot be shown what was sent; "+
				"set check=crc, or use a crc_append and a crc_check in place of the genie_check", c)
		case !port.Optional || !graph.TypeOf(block).IsBuiltin() || valueOf(block, "detector") == "genie":
			n.refuse(c.To.Block, "%s is a genie: a radio cannot be shown what was sent; choose a detector that does without", c)
		}
	}
}

// valueOf returns a block's parameter, or nil if it has none of that name.
func valueOf(block graph.Block, name string) any {
	param, err := graph.TypeOf(block).Param(name)
	if err != nil {
		return nil
	}
	return param.Get(block)
}

// refuseShortcuts finds the wires that bypass the air. Such a wire has made one station of two, which then hears
// itself, or hears or measures nothing but its own data.
func (n *network) refuseShortcuts() {
	carriesData := func(c graph.Connection) bool { return !is[*feedback.Link](n, c.From.Block) && !isGeniePort(c.To) }
	blamed := map[*station]bool{}
	for _, r := range n.receptions {
		if r.channel == nil || blamed[r.station] {
			continue
		}
		isOwn := func(name string) bool { return n.stationOf[name] == r.station }
		origins := slices.DeleteFunc(n.upstream(r.name, carriesData), func(name string) bool { return !n.isSource(name) })
		if own := slices.IndexFunc(r.from, func(from graph.Endpoint) bool { return isOwn(from.Block) }); own >= 0 {
			n.blameShortcut(r.from[own].Block, r.name)
			blamed[r.station] = true
		} else if len(origins) > 0 && !slices.ContainsFunc(origins, func(name string) bool { return !isOwn(name) }) {
			n.blameShortcut(origins[0], r.name)
			blamed[r.station] = true
		}
	}
	for _, name := range n.names {
		s := n.stationOf[name]
		origins := slices.DeleteFunc(slices.Clone(n.regenerated[name]), func(maker string) bool { return !n.isSource(maker) })
		if len(origins) == 1 && n.stationOf[origins[0]] == s && !blamed[s] {
			n.blameShortcut(origins[0], name)
			blamed[s] = true
		}
	}
	for _, s := range n.stations {
		takesPart := func(r *reception) bool {
			return r.station == s || slices.ContainsFunc(r.from, func(from graph.Endpoint) bool { return n.stationOf[from.Block] == s })
		}
		if !slices.ContainsFunc(n.receptions, takesPart) && !blamed[s] {
			n.refuse(s.blocks[0], "it neither sends into a channel nor hears one, so it has no place on the air; connect it or remove it")
		}
	}
}

// blameShortcut names the connection that takes what one block has to the far side of the air, where the other lies.
func (n *network) blameShortcut(near, far string) {
	// farther reports whether a connection ends behind more channels than it begins.
	farther := func(c graph.Connection) bool { return n.channelsBefore(c.To.Block) > n.channelsBefore(c.From.Block) }
	path := n.wiresBetween(near, far)
	switch wire := slices.IndexFunc(path, farther); {
	case wire >= 0:
		n.refuse(path[wire].To.Block, "%s is a genie: it joins two stations by a wire; "+
			"send it through a fading_channel or a feedback block, or check packets by a CRC", path[wire])
	case len(path) == 0:
		n.refuse(far, "it is listed in one station with %s, whose signal it is to receive; give each its own station", near)
	case n.isChannel(far):
		n.refuse(far, "its station hears its own %s, but a radio is deaf while it sends; remove that sender, or let two relays take turns", near)
	default:
		n.refuse(far, "it counts the data of its own station's %s, which never goes on the air; put a channel between them", near)
	}
}

func (n *network) channelsBefore(block string) (count int) {
	isForward := func(c graph.Connection) bool { return !is[*feedback.Link](n, c.From.Block) }
	for _, name := range n.upstream(block, isForward) {
		if n.isChannel(name) {
			count++
		}
	}
	return count
}

// wiresBetween returns the shortest path of connections from one block of a station to another, in either direction.
func (n *network) wiresBetween(from, to string) []graph.Connection {
	paths := map[string][]graph.Connection{from: nil}
	for waiting := []string{from}; len(waiting) > 0; waiting = waiting[1:] {
		for _, c := range n.connections {
			next := c.To.Block
			if next == waiting[0] {
				next = c.From.Block
			} else if c.From.Block != waiting[0] {
				continue
			}
			if _, reached := paths[next]; !reached && n.joins(c) {
				paths[next] = append(slices.Clip(paths[waiting[0]]), c)
				waiting = append(waiting, next)
			}
		}
	}
	return paths[to]
}
