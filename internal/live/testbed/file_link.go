package testbed

import (
	"regexp"
	"slices"

	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/live/air"
)

var linkName = regexp.MustCompile(`^\s*(\S+?)\s*->\s*(\S+)\s*$`)

// readLinks makes a link from each node on the left of the arrow to each other one on its right.
func (r *reader) readLinks(e loader.Entry) {
	ends := linkName.FindStringSubmatch(e.Key)
	if ends == nil {
		e.Fail(`%q is no link; want one such as "source -> destination"`, e.Key)
		return
	}
	if !e.Among("node", ends[1], r.names) || !e.Among("node", ends[2], r.names) {
		return
	}
	for _, from := range r.members[ends[1]] {
		for _, to := range r.members[ends[2]] {
			if from.name != to.name {
				r.readLink(e, from, to)
			} else if from.name == ends[1] && to.name == ends[2] {
				e.Fail("a node cannot hear itself: it is deaf while it sends")
			}
		}
	}
}

func (r *reader) readLink(e loader.Entry, from, to member) {
	if from.index > 0 {
		e = e.Copy(from.index)
	} else if to.index > 0 {
		e = e.Copy(to.index)
	}
	link := air.Link{From: from.name, To: to.name}
	e.Without("turns").Fill(&link)
	for _, entry := range e.Get("turns").Members() {
		turn := air.Turn{Name: entry.Key}
		entry.Fill(&turn)
		link.Turns = append(link.Turns, turn)
		if r.Air.Schedule.SlotLength == 0 {
			entry.Fail(`a turn needs the testbed's "schedule"; add that, or remove the turns`)
		}
	}
	switch sender, receiver := r.Node(link.From), r.Node(link.To); {
	case sender != nil && sender.sink == nil:
		e.Fail("%s has no radio_sink, so it sends nothing; is the arrow the wrong way round?", link.From)
	case receiver != nil && receiver.source == nil:
		e.Fail("%s has no radio_source, so it hears nothing", link.To)
	case slices.ContainsFunc(r.Air.Links, func(old air.Link) bool { return old.From == link.From && old.To == link.To }):
		e.Fail("the link from %s to %s is given twice; remove one", link.From, link.To)
	}
	r.Air.Links = append(r.Air.Links, link)
}

func (r *reader) readSchedule(e loader.Entry) {
	if !e.Exists() {
		return
	}
	e.Fill(&r.Air.Schedule)
	var stations []string
	for _, node := range r.Air.Nodes {
		stations = append(stations, node.Name)
	}
	if e.Get("leader").Among("node", r.Air.Schedule.Leader, stations) && r.Air.Schedule.SlotLength == 0 {
		e.Fail(`a schedule needs "slot_samples", the length of a slot`)
	}
}
