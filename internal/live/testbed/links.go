package testbed

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/internal/live/air"
	"github.com/coopwave/coopwave/internal/live/journal"
)

// sender is a modem that transmits, with its number in the bursts' headers.
type sender struct {
	station    string
	number     int
	slotOffset int64
}

func listSenders(nodes []*Node) (senders []sender) {
	for _, n := range nodes {
		for _, modem := range blocksOf[*ofdm.Tx](n.Graph) {
			senders = append(senders, sender{n.Name, modem.block.Sender, modem.block.SlotOffset})
		}
	}
	return senders
}

// senderNames returns the station behind each sender number that a node listens for.
// Where several have the number, it is the one with a link to the node, or else stays unnamed.
func (t *Testbed) senderNames(n *Node) map[int]string {
	names := map[int]string{}
	for _, modem := range blocksOf[*ofdm.Rx](n.Graph) {
		for _, number := range modem.block.Senders {
			var stations []string
			for _, s := range t.senders {
				if s.number == number && s.station != n.Name && !slices.Contains(stations, s.station) {
					stations = append(stations, s.station)
				}
			}
			if len(stations) > 1 {
				stations = slices.DeleteFunc(stations, func(from string) bool {
					return !slices.ContainsFunc(t.Air.Links, func(l air.Link) bool { return l.From == from && l.To == n.Name })
				})
			}
			if len(stations) == 1 {
				names[number] = stations[0]
			}
		}
	}
	return names
}

// Link is what a node has heard of one sender.
type Link struct {
	// From is the sender's station, or else "sender N".
	From   string
	Bursts int64
	// SNR is the mean over those bursts, and RecentSNR that over about the last 64. Both are linear, and on a subcarrier.
	SNR, RecentSNR float64
}

// linksOf returns a link for each named sender, heard or not, and for any other that was heard.
func linksOf(names map[int]string, heard []journal.Link) (links []Link) {
	for number := 1; number <= maxSenders; number++ {
		name, named := names[number]
		i := slices.IndexFunc(heard, func(l journal.Link) bool { return l.Sender == number })
		if !named {
			name = fmt.Sprint("sender ", number)
		}
		if i >= 0 {
			links = append(links, Link{name, heard[i].Bursts, heard[i].SNRSum / float64(heard[i].Bursts), heard[i].RecentSNR})
		} else if named {
			links = append(links, Link{From: name})
		}
	}
	return links
}

// maxSenders is the largest sender number of a modem.
const maxSenders = 8
