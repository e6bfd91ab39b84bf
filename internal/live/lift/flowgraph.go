package lift

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/basic"
	"github.com/coopwave/coopwave/blocks/feedback"
	"github.com/coopwave/coopwave/blocks/live"
	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/air"
	"github.com/coopwave/coopwave/internal/live/tdma"
	"github.com/coopwave/coopwave/sdr"
)

// spareFrames are queued beyond those in flight.
const spareFrames = 6

// writer makes the flowgraph of one station.
type writer struct {
	*network
	station *station
	entries object
	chains  []any
	// local has the name that each of the experiment's blocks has here, and taken all names in use.
	local map[string]string
	taken map[string]bool
	// heard has the block whose output is each reception.
	heard        map[*reception]string
	ticks, clock string
}

func (n *network) newWriter(s *station) *writer {
	w := &writer{network: n, station: s, local: map[string]string{}, taken: map[string]bool{}, heard: map[*reception]string{}}
	for _, name := range s.blocks {
		w.local[name] = w.newName(name)
	}
	w.clock = w.newName("clock")
	w.ticks = w.clock + ".ticks"
	return w
}

func (w *writer) newName(wanted string) string {
	name := plainName(wanted)
	for number := 2; w.taken[name]; number++ {
		name = fmt.Sprint(plainName(wanted), "_", number)
	}
	w.taken[name] = true
	return name
}

func (w *writer) put(name string, block graph.Block) string {
	w.entries = append(w.entries, member{name, blockEntry(block)})
	return name
}

func (w *writer) add(wanted string, block graph.Block) string { return w.put(w.newName(wanted), block) }

func (w *writer) connect(from, to string) { w.chains = append(w.chains, from+" -> "+to) }

// port spells one of the experiment's endpoints for a chain.
func (w *writer) port(names map[string]string, e graph.Endpoint) string {
	if e.Port == "in" || e.Port == "out" {
		return names[e.Block]
	}
	return names[e.Block] + "." + e.Port
}

func (w *writer) flowgraph() object {
	w.addReceiver()
	kept := w.keptBlocks()
	for _, name := range kept {
		if !w.isChannel(name) {
			w.addOwn(w.local[name], name)
		}
	}
	for _, name := range kept {
		if w.isMeter(name) {
			w.wireMeter(name)
			continue
		}
		for _, c := range w.into[name] {
			if !w.isChannel(name) && !isGeniePort(c.To) {
				w.connect(w.outputHere(c.From), w.port(w.local, c.To))
			}
		}
	}
	w.addTransmitter()
	inFlight := (w.lastStart()+w.notice())/w.slotLength + 1
	return object{
		{"version", 1},
		{"description", fmt.Sprintf("The station %s of %s.", w.station.name, w.name)},
		{"queue_frames", int64(w.built.Graph.QueueFrames) + inFlight + spareFrames},
		{"blocks", tall{w.entries}},
		{"connect", tall{w.chains}},
	}
}

// keptBlocks leaves out those that served only what the air or the regenerated data have replaced.
func (w *writer) keptBlocks() []string {
	used := map[string]bool{}
	for _, name := range w.station.blocks {
		isEnd := !slices.ContainsFunc(w.connections, func(c graph.Connection) bool { return c.From.Block == name })
		isSent := slices.ContainsFunc(w.station.transmissions, func(t *transmission) bool { return t.from.Block == name })
		if isEnd || isSent {
			for _, feeder := range w.upstream(name, w.isLocal) {
				used[feeder] = true
			}
		}
	}
	isUnused := func(name string) bool { return !used[name] }
	return slices.DeleteFunc(slices.Clone(w.station.blocks), isUnused)
}

// addOwn adds one of the experiment's blocks. Its test data becomes such as any station can regenerate.
func (w *writer) addOwn(as, name string) {
	data := w.dataSource(name)
	if data == nil {
		w.put(as, w.blocks[name])
		return
	}
	source := &live.Source{Signal: name}
	source.Schedule = live.Schedule{PacketBits: data.PacketBits, PerTrial: data.PerTrial, IdleSlots: data.IdleSlots}
	w.connect(w.ticks, w.put(as, source)+".ticks")
}

// outputHere returns where this station gets what an output of the experiment gives.
func (w *writer) outputHere(from graph.Endpoint) string {
	if r := w.feedbackAt(w.station, from.Block); r != nil {
		return w.heard[r]
	}
	return w.port(w.local, from)
}

func (w *writer) radio(antennas int) sdr.Radio {
	radio := graph.Make[sdr.Source]().Radio
	radio.Device = sdr.AirDevice(w.station.name, air.DefaultEndpoint)
	radio.RateHz = w.format.RateHz
	radio.Channels = nil
	for antenna := range antennas {
		radio.Channels = append(radio.Channels, antenna)
	}
	return radio
}

func antennasOf(r *reception) int {
	if r.channel == nil {
		return 1
	}
	return r.channel.Antennas
}

func (w *writer) addReceiver() {
	clock := w.newClock()
	if len(w.station.receptions) == 0 {
		w.put(w.clock, clock)
		return
	}
	antennas := 1
	for _, r := range w.station.receptions {
		antennas = max(antennas, antennasOf(r))
	}
	radio := graph.Make[sdr.Source]()
	radio.Radio = w.radio(antennas)
	modem := graph.Make[ofdm.Rx]()
	modem.Format = w.format
	modem.Senders = clock.Senders
	modem.Heartbeat = true
	w.connect(w.add("receiver", radio)+" -> "+w.add("modem_rx", modem), w.put(w.clock, clock))
	for _, r := range w.station.receptions {
		if r.from[0] != beacon {
			w.addReception(r, clock.Senders)
		}
	}
}

func (w *writer) newClock() *tdma.Clock {
	s := w.station
	clock := &tdma.Clock{RateHz: w.format.RateHz, SlotLength: w.slotLength, TrialSlots: w.trialSlots(), TickAt: w.tickAt(s), Leads: s == w.leader}
	if clock.Leads {
		clock.Origin = w.origin()
	}
	if clock.Leads || slices.ContainsFunc(s.blocks, w.isMeter) {
		_, clock.Trials = w.trial()
	}
	for _, r := range s.receptions {
		// The modem times a burst by the first sender that it hears, which had best be the nearest to the leader.
		senders := r.senders()
		slices.SortStableFunc(senders, func(a, b *transmission) int { return a.station.depth - b.station.depth })
		for _, t := range senders {
			clock.Senders = append(clock.Senders, t.number)
			clock.Starts = append(clock.Starts, w.start(r.phase))
			if t.station.depth < s.depth {
				clock.Parents = append(clock.Parents, t.number)
			}
			if t.from == beacon {
				clock.Beacon = t.number
			}
		}
	}
	return clock
}

// addReception gives the blocks that stand for a channel its name, so that the chains behind it stay as they were.
func (w *writer) addReception(r *reception, numbers []int) {
	rx := &tdma.Rx{At: w.start(r.phase), Antennas: antennasOf(r)}
	for i, t := range r.senders() {
		rx.Senders = append(rx.Senders, slices.Index(numbers, t.number)+1)
		for _, signal := range w.signals(t) {
			rx.Names = append(rx.Names, signal.Name)
			rx.Ages = append(rx.Ages, signal.Slot)
			rx.Carriers = append(rx.Carriers, i+1)
		}
		if w.reportsPacketSNR(t) {
			rx.PacketSNR = append(rx.PacketSNR, i+1)
		}
	}
	bursts := w.clock + ".bursts"
	switch {
	case r.channel == nil:
		w.heard[r] = w.newName(r.name)
		w.connect(bursts+" -> "+w.add(r.name+"_burst", rx), w.put(w.heard[r], &tdma.ControlRx{}))
	case r.gate != "":
		rx.ScaleDB = w.scaleDB(r)
		w.heard[r] = w.local[r.name]
		w.connect(bursts+" -> "+w.add(r.name+"_burst", rx), w.put(w.heard[r], w.blocks[r.gate].(*basic.SlotGate)))
	default:
		rx.ScaleDB = w.scaleDB(r)
		w.heard[r] = w.local[r.name]
		w.connect(bursts, w.put(w.heard[r], rx))
	}
}

func (w *writer) addTransmitter() {
	sent := w.station.transmissions
	if len(sent) == 0 {
		return
	}
	leastLag, mostLag := sent[0].phase.lag, sent[0].phase.lag
	for _, t := range sent {
		leastLag, mostLag = min(leastLag, t.phase.lag), max(mostLag, t.phase.lag)
	}
	antennas := 1
	var modems []string
	for _, t := range sent {
		tx := &tdma.Tx{RateHz: w.format.RateHz, At: w.start(t.phase), PacketSNR: w.reportsPacketSNR(t), BeaconAntennas: 1}
		tx.Before, tx.After = int(t.phase.lag-leastLag), int(mostLag-t.phase.lag)
		modems = append(modems, w.addTransmission(t, tx))
		if !t.phase.isControl() {
			antennas = max(antennas, w.seen[t.from].antennas)
		}
	}
	last := modems[0]
	if len(modems) > 1 {
		last = w.add("phases", &tdma.Merge{Antennas: antennas})
		for _, modem := range modems {
			w.connect(modem, last)
		}
	}
	radio := graph.Make[sdr.Sink]()
	radio.Radio = w.radio(antennas)
	w.connect(last, w.add("transmitter", radio))
}

// addTransmission returns the name of its modem.
func (w *writer) addTransmission(t *transmission, tx *tdma.Tx) string {
	for _, signal := range w.signals(t) {
		tx.Names = append(tx.Names, signal.Name)
		tx.Ages = append(tx.Ages, signal.Slot)
	}
	name := t.phase.receptions[slices.IndexFunc(t.phase.receptions, func(r *reception) bool { return slices.Contains(r.from, t.from) })].name
	symbols := w.ticks
	if t.from != beacon {
		symbols = w.port(w.local, t.from)
	}
	if t.phase.isControl() {
		symbols += " -> " + w.add(name+"_symbols", &tdma.ControlTx{})
	}
	modem := graph.Make[ofdm.Tx]()
	modem.Format = w.format
	modem.Sender = t.number
	modem.KeepTime = true
	timer, modemName := w.add(name+"_tx", tx), w.add(name+"_modem", modem)
	w.connect(symbols+" -> "+timer, modemName)
	w.connect(w.ticks, timer+".ticks")
	return modemName
}

func (w *writer) wireMeter(name string) {
	meter := w.local[name]
	sent, received := w.feeds(name, "sent")[0], w.feeds(name, "received")[0]
	truth := w.port(w.local, sent)
	if makers := w.regenerated[name]; makers != nil {
		truth = w.port(w.regenerate(makers), sent)
	}
	guess := w.add(name+"_missed", &tdma.Guess{SymbolBits: w.seen[received].symbolBits, Outage: w.seen[received].packetSNR})
	w.connect(truth, guess+".sent")
	w.connect(w.outputHere(received)+" -> "+guess+".received", meter+".received")
	w.connect(truth, meter+".sent")
	for _, extra := range w.feeds(name, "extra_slots") {
		w.connect(w.extraSlots(name, extra), meter+".extra_slots")
	}
}

// regenerate adds copies of the blocks that make a meter's sent input, and returns their names.
func (w *writer) regenerate(makers []string) map[string]string {
	copies := map[string]string{}
	for _, name := range slices.Backward(makers) {
		copies[name] = w.newName("sent_" + name)
		w.addOwn(copies[name], name)
	}
	for _, name := range makers {
		for _, c := range w.into[name] {
			w.connect(w.port(copies, c.From), w.port(copies, c.To))
		}
	}
	return copies
}

// extraSlots returns what stands at a meter's station for an output that costs slots.
func (w *writer) extraSlots(meter string, from graph.Endpoint) string {
	if w.stationOf[from.Block] == w.station || is[*feedback.Link](w.network, from.Block) {
		return w.outputHere(from)
	}
	gate, isGate := w.blocks[from.Block].(*feedback.Gate)
	if !isGate || from.Port != "open" {
		w.refuse(meter, "%s -> %s.extra_slots is a genie: the meter's station cannot know it; count the slots by a gate's open output", from, meter)
		return ""
	}
	var own, heard []string
	links := w.feeds(from.Block, "feedback")
	for _, link := range links {
		if w.stationOf[link.Block] == w.station {
			own = append(own, w.port(w.local, link))
		}
	}
	// Some of the gate's feedback says nothing of whether it opened.
	if len(own) < len(links) {
		own = nil
	}
	for _, r := range w.station.receptions {
		if r.channel != nil && len(r.from) == 1 && slices.Contains(w.upstream(r.from[0].Block, w.isLocal), from.Block) {
			heard = append(heard, w.heard[r])
		}
	}
	switch {
	case len(own)+len(heard) == 0:
		w.refuse(meter, "%s -> %s.extra_slots is a genie: the meter's station neither gives the gate its feedback nor hears it; remove that connection", from, meter)
	case len(own) == 0:
		w.warn(meter, "on the air it counts a slot of %s only when it hears the burst, so missed ones make the throughput too high", from.Block)
	}
	spent := w.add(from.Block+"_spent", &tdma.Spent{OpenOn: gate.OpenOn})
	w.connect(w.ticks, spent+".ticks")
	for _, link := range own {
		w.connect(link, spent+".feedback")
	}
	for _, burst := range heard {
		w.connect(burst, spent+".heard")
	}
	return spent
}
