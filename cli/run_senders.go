package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/blocks/channel"
	"github.com/coopwave/coopwave/graph"
)

// senderReport is what one block has sent into a channel.
type senderReport struct {
	Name string `json:"name"`
	// Power is the mean at each antenna, over the packets that were sent.
	Power float64 `json:"power"`
}

// measureSenders has each sender once, however many channels it feeds.
func measureSenders(g *graph.Graph) (senders []senderReport) {
	// The graph has run, so it has passed its checks.
	connections, _ := g.Connections()
	channels := map[string]*channel.Fading{}
	for name, block := range g.Blocks {
		channels[name], _ = block.(*channel.Fading)
	}
	connected := map[string]int{}
	for _, c := range connections {
		if channels[c.To.Block] == nil || c.To.Port != "in" {
			continue
		}
		name := strings.TrimSuffix(c.From.String(), ".out")
		power, sent := channels[c.To.Block].SenderPower(connected[c.To.Block])
		connected[c.To.Block]++
		if sent && !slices.ContainsFunc(senders, func(s senderReport) bool { return s.Name == name }) {
			senders = append(senders, senderReport{name, power})
		}
	}
	return senders
}

// mostSendersShown keeps hundreds of relays off the terminal. --json has them all.
const mostSendersShown = 12

func printSenders(out io.Writer, senders []senderReport) {
	var parts []string
	for _, sender := range senders[:min(len(senders), mostSendersShown)] {
		parts = append(parts, fmt.Sprintf("%s %.3f", sender.Name, sender.Power))
	}
	if len(senders) > mostSendersShown {
		rest := senders[mostSendersShown:]
		low, high := rest[0].Power, rest[0].Power
		for _, sender := range rest {
			low, high = min(low, sender.Power), max(high, sender.Power)
		}
		parts = append(parts, fmt.Sprintf("and %d more from %.3f to %.3f", len(rest), low, high))
	}
	if len(parts) > 0 {
		fmt.Fprintf(out, "\nMean power of each sender: %s\n", strings.Join(parts, ", "))
	}
}
