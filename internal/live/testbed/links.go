package testbed

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/air"
	"github.com/coopwave/coopwave/internal/live/journal"
	"github.com/coopwave/coopwave/internal/live/tdma"
)

// sender is a modem that transmits, with its number in the bursts' headers.
type sender struct {
	// station is empty if it is not known.
	station    string
	number     int
	slotOffset int64
	// control says that it sends beacons or feedback, which may be far stronger than the data.
	control bool
}

func listSenders(nodes []*Node) (senders []sender) {
	for _, n := range nodes {
		for _, modem := range blocksOf[*ofdm.Tx](n.Graph) {
			senders = append(senders, sender{n.Name, modem.block.Sender, modem.block.SlotOffset, sendsControl(n.Graph, modem.name)})
		}
	}
	return senders
}

// sendsControl reports whether a modem's tdma_tx is fed by a tdma_control_tx.
func sendsControl(g *graph.Graph, modem string) bool {
	// The graph has been built, so its connections are sound.
	connections, _ := g.Connections()
	feeder := func(block string) string {
		i := slices.IndexFunc(connections, func(c graph.Connection) bool { return c.To == graph.Endpoint{Block: block, Port: "in"} })
		if i < 0 {
			return ""
		}
		return connections[i].From.Block
	}
	block, _ := g.Block(feeder(feeder(modem)))
	_, control := block.(*tdma.ControlTx)
	return control
}

// sendersHeardBy returns the senders that a node listens for.
// Where several stations have a number, it is the one with a link to the node, or else stays unknown.
func (t *Testbed) sendersHeardBy(n *Node) (heard []sender) {
	var numbers []int
	for _, modem := range blocksOf[*ofdm.Rx](n.Graph) {
		numbers = append(numbers, modem.block.Senders...)
	}
	for _, number := range slices.Compact(slices.Sorted(slices.Values(numbers))) {
		candidates := slices.DeleteFunc(slices.Clone(t.senders), func(s sender) bool { return s.number != number || s.station == n.Name })
		if len(candidates) > 1 {
			candidates = slices.DeleteFunc(candidates, func(s sender) bool {
				return !slices.ContainsFunc(t.Air.Links, func(l air.Link) bool { return l.From == s.station && l.To == n.Name })
			})
		}
		if len(candidates) != 1 {
			candidates = []sender{{number: number}}
		}
		heard = append(heard, candidates[0])
	}
	return heard
}

// senderNames returns the stations that the node listens for, by sender number.
func (n *Node) senderNames() map[int]string {
	names := map[int]string{}
	for _, s := range n.hears {
		if s.station != "" {
			names[s.number] = s.station
		}
	}
	return names
}

// Link is what a node has heard of another.
type Link struct {
	// From is the sender's station, or else "sender N".
	From   string
	Bursts int64
	// SNR is the mean over those bursts, and RecentSNR that over about the last 64. Both are linear, and on a subcarrier.
	SNR, RecentSNR float64
	// Control says that the link carries only beacons or feedback. Any other link leaves those out.
	Control bool
}

// links returns one for each station that the node listens for, heard or not, and for any unknown sender that was heard.
func (n *Node) links(heard []journal.Link) (links []Link) {
	for _, s := range n.hears {
		var sums journal.Link
		if i := slices.IndexFunc(heard, func(l journal.Link) bool { return l.Sender == s.number }); i >= 0 {
			sums = heard[i]
		}
		alsoSendsData := slices.ContainsFunc(n.hears, func(other sender) bool { return other.station == s.station && !other.control })
		if s.control && alsoSendsData || s.station == "" && sums.Bursts == 0 {
			continue
		}
		from := cmp.Or(s.station, fmt.Sprint("sender ", s.number))
		i := slices.IndexFunc(links, func(l Link) bool { return l.From == from })
		if i < 0 {
			i, links = len(links), append(links, Link{From: from, Control: s.control})
		}
		links[i].add(sums)
	}
	return links
}

// add takes in the bursts of one of a station's modems.
func (l *Link) add(sums journal.Link) {
	if sums.Bursts == 0 {
		return
	}
	l.Bursts += sums.Bursts
	share := float64(sums.Bursts) / float64(l.Bursts)
	l.SNR += share * (sums.SNRSum/float64(sums.Bursts) - l.SNR)
	l.RecentSNR += share * (sums.RecentSNR - l.RecentSNR)
}
