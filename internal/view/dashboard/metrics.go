package dashboard

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/coopwave/coopwave/internal/live/testbed"
)

// collector turns the status into metrics. It describes none in advance, since blocks name their own counts.
type collector struct{ *Server }

func (s *Server) metrics() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{s})
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError})
}

func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	const counter, gauge = prometheus.CounterValue, prometheus.GaugeValue
	emit := func(kind prometheus.ValueType, name, help string, value float64, labels prometheus.Labels) {
		if kind == counter {
			name += "_total"
		}
		// A name that is not valid UTF-8 is left out.
		if metric, err := prometheus.NewConstMetric(prometheus.NewDesc("coopwave_"+name, help, nil, labels), kind, value); err == nil {
			out <- metric
		}
	}
	now := c.status()
	emit(counter, "changes", "Changes of parameters, each of which resets the meters.", float64(now.Changes), nil)
	if now.Sweep != nil {
		emit(gauge, "sweep_done", "The share of the sweep that has been run.", now.Sweep.Done, nil)
	}
	for name, m := range now.Meters {
		labels := prometheus.Labels{"meter": name}
		emit(counter, "bits", "Bits compared.", float64(m.Bits), labels)
		emit(counter, "bit_errors", "Wrong bits.", float64(m.BitErrors), labels)
		emit(counter, "packets", "Packets compared.", float64(m.Packets), labels)
		emit(counter, "packet_errors", "Packets with a wrong bit.", float64(m.PacketErrors), labels)
		emit(gauge, "ber", "The bit error rate.", m.BER, labels)
		emit(gauge, "ber_low", "The lower end of its 95% interval.", m.BERLow, labels)
		emit(gauge, "ber_high", "The upper end of its 95% interval.", m.BERHigh, labels)
	}
	for _, n := range now.Nodes {
		emit(gauge, "node_running", "1 while the node runs.", map[testbed.State]float64{testbed.Running: 1}[n.State], prometheus.Labels{"node": n.Name})
		emit(counter, "node_restarts", "Restarts of the node's process.", float64(n.Restarts), prometheus.Labels{"node": n.Name})
		for _, b := range n.Blocks {
			labels := prometheus.Labels{"node": n.Name, "block": b.Name}
			emit(counter, "block_items", "Items that a block has read, or a source sent.", float64(b.Items), labels)
			emit(counter, "block_busy_seconds", "Time spent in the block.", b.BusySeconds, labels)
			for _, count := range b.Ordered {
				emit(map[bool]prometheus.ValueType{false: counter, true: gauge}[count.Level], "block_"+count.Name, "As the block reports it.", float64(count.Value), labels)
			}
			for _, q := range b.Inputs {
				emit(gauge, "queue_fill", "The share of a connection's queue that is taken.", float64(q.Frames)/float64(q.Capacity),
					prometheus.Labels{"node": n.Name, "from": q.From, "to": q.To})
			}
		}
	}
}
