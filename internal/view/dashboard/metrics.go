package dashboard

import (
	"net/http"

	"github.com/coopwave/coopwave/internal/format/report"
	"github.com/coopwave/coopwave/internal/live/testbed"
)

// serveMetrics gives the status to Prometheus.
func (s *Server) serveMetrics(w http.ResponseWriter, _ *http.Request) {
	now := s.status()
	e := exposition{}
	e.counter("changes", "Changes of parameters, each of which resets the meters.", float64(now.Changes), nil)
	if now.Sweep != nil {
		e.gauge("sweep_done", "The share of the sweep that has been run.", now.Sweep.Done, nil)
	}
	for name, m := range now.Meters {
		e.addMeter(name, m)
	}
	for _, n := range now.Nodes {
		e.addNode(n)
	}
	w.Header().Set("Content-Type", expositionType)
	// A client that has gone needs no answer.
	_, _ = w.Write(e.text())
}

func (e exposition) addMeter(name string, m report.Meter) {
	meter := labels{"meter": name}
	e.counter("bits", "Bits compared.", float64(m.Bits), meter)
	e.counter("bit_errors", "Wrong bits.", float64(m.BitErrors), meter)
	e.counter("packets", "Packets compared.", float64(m.Packets), meter)
	e.counter("packet_errors", "Packets with a wrong bit.", float64(m.PacketErrors), meter)
	estimate := func(name, help string, value, low, high float64) {
		e.gauge(name, help, value, meter)
		e.gauge(name+"_low", "The lower end of its 95% interval.", low, meter)
		e.gauge(name+"_high", "The upper end of its 95% interval.", high, meter)
	}
	estimate("ber", "The bit error rate.", m.BER, m.BERLow, m.BERHigh)
	estimate("ser", "The symbol error rate.", m.SER, m.SERLow, m.SERHigh)
	estimate("per", "The packet error rate.", m.PER, m.PERLow, m.PERHigh)
	if m.Outage != nil {
		e.counter("packets_with_snr", "Packets that came with an SNR.", float64(m.PacketsWithSNR), meter)
		e.counter("packets_in_outage", "Packets whose SNR was under the threshold.", float64(m.PacketsInOutage), meter)
		estimate("outage", "The outage probability.", m.Share, m.OutageLow, m.OutageHigh)
	}
	if m.Throughput != nil {
		e.counter("slots_spent", "Slots spent on packets.", m.SlotsSpent, meter)
		e.counter("packets_delivered", "Packets delivered right.", float64(m.PacketsDelivered), meter)
		estimate("throughput", "Packets delivered right per slot.", m.PerSlot, m.ThroughputLow, m.ThroughputHigh)
	}
}

func (e exposition) addNode(n nodeStatus) {
	running := 0.0
	if n.State == testbed.Running {
		running = 1
	}
	e.gauge("node_running", "1 while the node runs.", running, labels{"node": n.Name})
	e.counter("node_restarts", "Restarts of the node's process.", float64(n.Restarts), labels{"node": n.Name})
	for _, link := range n.Links {
		if link.SNRDB != nil {
			e.gauge("link_snr_db", "The SNR of the latest bursts on a link.", *link.SNRDB, labels{"node": n.Name, "from": link.From})
		}
	}
	for _, b := range n.Blocks {
		e.addBlock(n.Name, b)
	}
}

func (e exposition) addBlock(node string, b report.Block) {
	block := labels{"node": node, "block": b.Name}
	e.counter("block_items", "Items that a block has read, or a source sent.", float64(b.Items), block)
	e.counter("block_busy_seconds", "Time spent in the block.", b.BusySeconds, block)
	for _, count := range b.Ordered {
		add := e.counter
		if count.Level {
			add = e.gauge
		}
		add("block_"+count.Name, "As the block reports it.", float64(count.Value), block)
	}
	for _, q := range b.Inputs {
		fill := float64(q.Frames) / float64(q.Capacity)
		e.gauge("queue_fill", "The share of a connection's queue that is taken.", fill, labels{"node": node, "from": q.From, "to": q.To})
	}
}
