package lift

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/blocks/basic"
	"github.com/coopwave/coopwave/blocks/channel"
	"github.com/coopwave/coopwave/blocks/feedback"
	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/blocks/source"
	"github.com/coopwave/coopwave/graph"
)

// mostStations is the limit of a testbed.
const mostStations = 64

// station is a connected piece of the experiment. A channel belongs to the station that receives it.
type station struct {
	name   string
	blocks []string
	// depth counts the hops by which the leader's time reaches it.
	depth int
	// Both are in the order of their phases.
	transmissions []*transmission
	receptions    []*reception
}

// reception is what one station hears in one phase: a channel, a feedback link or the beacon.
type reception struct {
	name    string
	station *station
	// channel is nil for a control burst.
	channel *channel.Fading
	// from has the output that each sender sends. That of the beacon has no block.
	from []graph.Endpoint
	// gate is a slot_gate that says in which slots the station listens, or empty.
	gate  string
	phase *phase
}

func (n *network) isChannel(name string) bool { return is[*channel.Fading](n, name) }
func (n *network) isMeter(name string) bool   { return is[*meter.Errors](n, name) }
func (n *network) isSource(name string) bool  { return len(n.into[name]) == 0 }

// dataSource returns nil for any other kind of block.
func (n *network) dataSource(name string) *source.Random {
	data, _ := n.blocks[name].(*source.Random)
	return data
}

// joins reports whether a connection puts its two blocks into one station.
func (n *network) joins(c graph.Connection) bool {
	switch {
	case n.isChannel(c.To.Block), is[*feedback.Link](n, c.From.Block), isGeniePort(c.To), n.omitted[c.To.Block]:
		return false
	case n.isMeter(c.To.Block):
		return c.To.Port == "received" || c.To.Port == "sent" && n.regenerated[c.To.Block] == nil
	}
	return true
}

// isLocal reports whether a connection stays as it is in its station's flowgraph.
func (n *network) isLocal(c graph.Connection) bool {
	if n.isChannel(c.To.Block) || isGeniePort(c.To) || c.To.Port == "sent" && n.regenerated[c.To.Block] != nil {
		return false
	}
	return n.stationOf[c.From.Block] == n.stationOf[c.To.Block]
}

func (n *network) findStations() {
	for _, name := range n.names {
		if n.isMeter(name) {
			n.findRegenerated(name)
		}
	}
	n.omitSharedMeters()
	n.group()
	if len(n.stations) > mostStations {
		n.refuse("", "it has %d stations, but a testbed holds at most %d; use fewer", len(n.stations), mostStations)
		return
	}
	for _, name := range n.names {
		if fading, ok := n.blocks[name].(*channel.Fading); ok {
			n.receptions = append(n.receptions, &reception{name: name, station: n.stationOf[name], channel: fading, from: n.feeds(name, "in")})
		}
	}
	for _, c := range n.connections {
		to := n.stationOf[c.To.Block]
		if is[*feedback.Link](n, c.From.Block) && to != nil && !n.isLocal(c) && n.feedbackAt(to, c.From.Block) == nil {
			n.receptions = append(n.receptions, &reception{name: c.From.Block, station: to, from: []graph.Endpoint{c.From}})
		}
	}
	n.chooseLeader()
}

// feedbackAt returns the reception of a feedback block at a station, or nil.
func (n *network) feedbackAt(s *station, link string) *reception {
	for _, r := range n.receptions {
		if r.station == s && r.channel == nil && r.from[0].Block == link {
			return r
		}
	}
	return nil
}

// findRegenerated notes the blocks that make a meter's sent input, if its station can run them by itself.
func (n *network) findRegenerated(name string) {
	makers := n.upstream(n.feeds(name, "sent")[0].Block, anyConnection)
	if slices.ContainsFunc(makers, n.isChannel) {
		return
	}
	for _, maker := range makers {
		if n.isSource(maker) && n.dataSource(maker) == nil {
			n.refuse(name, "it is sent the data of %s, which another station cannot regenerate; "+
				"take the data from a random_source, and send your own with testbed --send", maker)
		}
	}
	n.regenerated[name] = makers
}

// omitSharedMeters leaves out each meter that pools the decisions of several stations, with its slot_merge.
func (n *network) omitSharedMeters() {
	for _, name := range n.names {
		if !n.isMeter(name) {
			continue
		}
		merge := n.feeds(name, "received")[0].Block
		feedsOthers := func(c graph.Connection) bool { return c.From.Block == merge && c.To.Block != name }
		if !is[*basic.SlotMerge](n, merge) || slices.ContainsFunc(n.connections, feedsOthers) {
			continue
		}
		n.omitted[name], n.omitted[merge] = true, true
		n.group()
		first := n.stationOf[n.into[merge][0].From.Block]
		if slices.ContainsFunc(n.into[merge], func(c graph.Connection) bool { return n.stationOf[c.From.Block] != first }) {
			n.warn(name, "this meter pools several stations, so it is left out on the air; give each station its own")
		} else {
			n.omitted[name], n.omitted[merge] = false, false
		}
	}
}

// group finds the connected pieces. The blocks that the file lists under one station are one piece too.
func (n *network) group() {
	neighbours := map[string][]string{}
	join := func(a, b string) {
		neighbours[a] = append(neighbours[a], b)
		neighbours[b] = append(neighbours[b], a)
	}
	for _, c := range n.connections {
		if n.joins(c) {
			join(c.From.Block, c.To.Block)
		}
	}
	for _, named := range n.built.Stations() {
		for _, block := range named.Blocks {
			join(named.Blocks[0], block)
		}
	}
	n.stations = nil
	clear(n.stationOf)
	for _, name := range n.names {
		if n.omitted[name] {
			continue
		}
		if n.stationOf[name] == nil {
			n.addStation(name, neighbours)
		}
		n.stationOf[name].blocks = append(n.stationOf[name].blocks, name)
	}
}

func (n *network) addStation(first string, neighbours map[string][]string) {
	s := &station{}
	n.stations = append(n.stations, s)
	for waiting := []string{first}; len(waiting) > 0; waiting = waiting[1:] {
		if name := waiting[0]; n.stationOf[name] == nil && !n.omitted[name] {
			n.stationOf[name] = s
			waiting = append(waiting, neighbours[name]...)
		}
	}
}

// chooseLeader takes the station whose data the main meter counts, or else the first with a source.
func (n *network) chooseLeader() {
	for _, name := range n.names {
		if n.regenerated[name] != nil && !n.omitted[name] && (n.mainMeter == "" || name == "destination") {
			n.mainMeter = name
		}
	}
	candidates := slices.Concat(n.regenerated[n.mainMeter], n.names)
	first := candidates[slices.IndexFunc(candidates, n.isSource)]
	if data := slices.IndexFunc(candidates, func(name string) bool { return n.dataSource(name) != nil }); data >= 0 {
		first = candidates[data]
		n.primary = first
	}
	n.leader = n.stationOf[first]
}

var (
	stationName = regexp.MustCompile(`^[\pL\pN_][\pL\pM\pN_-]*$`)
	// reservedNames begin the settings of a testbed, or name its file.
	reservedNames = []string{"air", "modem", "live", "testbed"}
	plainName     = strings.NewReplacer("[", "", "]", "", "/", "_").Replace
)

// nameStations gives each station the name that the file has for it, or else that of its role.
func (n *network) nameStations() {
	taken := slices.Clone(reservedNames)
	for _, named := range n.built.Stations() {
		if len(named.Blocks) == 0 || n.stationOf[named.Blocks[0]] == nil {
			continue
		}
		s := n.stationOf[named.Blocks[0]]
		switch {
		case slices.Contains(taken, strings.ToLower(named.Name)) || !stationName.MatchString(named.Name):
			n.refuse("", "%q cannot name a station; use letters, digits, _ and -, and none of %s", named.Name, strings.Join(taken, ", "))
		case s.name != "":
			n.refuse(named.Blocks[0], "it is wired to station %s, so it cannot be in %s; put a channel between them, or keep one name", s.name, named.Name)
		}
		s.name = named.Name
		taken = append(taken, strings.ToLower(s.name))
	}
	roles := map[*station]string{}
	holders := map[string]int{}
	for _, s := range n.stations {
		if s.name == "" {
			roles[s] = n.roleOf(s)
			holders[roles[s]]++
		}
	}
	for _, s := range n.stations {
		for number := min(holders[roles[s]]-1, 1); s.name == ""; number++ {
			name := roles[s]
			if number > 0 {
				name += fmt.Sprint(number)
			}
			// Each station gets a file, and some file systems ignore case.
			if !slices.Contains(taken, strings.ToLower(name)) {
				s.name = name
				taken = append(taken, strings.ToLower(name))
			}
		}
	}
}

func (n *network) roleOf(s *station) string {
	sources := slices.DeleteFunc(slices.Clone(s.blocks), func(name string) bool { return !n.isSource(name) })
	meters := slices.DeleteFunc(slices.Clone(s.blocks), func(name string) bool { return !n.isMeter(name) })
	forwards := slices.ContainsFunc(n.receptions, func(r *reception) bool {
		return r.channel != nil && slices.ContainsFunc(r.from, func(from graph.Endpoint) bool { return n.stationOf[from.Block] == s })
	})
	switch {
	case len(sources) > 1, len(sources) == 1 && sources[0] == "data":
		return "source"
	case len(sources) == 1:
		return plainName(sources[0])
	case len(meters) == 1 && !forwards:
		return plainName(meters[0])
	case forwards:
		return "relay"
	}
	return "destination"
}
