package stats

import "math"

// ticksPerSlot turns slots into whole numbers, so that sums of them are exact. Every number up to 16
// divides it, so a schedule such as 4/3 slots a packet is not rounded.
const ticksPerSlot = 720720

// Throughput holds what independent trials say about packets delivered per slot. Each packet takes the
// slots of the schedule, and has a fixed number of chances to take one more.
type Throughput struct {
	// Lost has packets as its units, and those that were not delivered as its errors.
	Lost Ratio `json:"lost"`
	// DeliveringTrials counts the trials that delivered a packet.
	DeliveringTrials int64 `json:"delivering_trials"`
	ScheduledTicks   Wide  `json:"scheduled_ticks"`
	// Extra has the chances of an extra slot as its units, and those that were taken as its errors.
	Extra Ratio `json:"extra,omitzero"`
	// LostTimesExtra is Σ lost·extra, which tells how far the two go together.
	LostTimesExtra Wide `json:"lost_times_extra,omitzero"`
}

// Record adds one trial of that many packets for each element of lost. The schedule spends slots on each packet.
func (t *Throughput) Record(packets int64, slots float64, lost []int64) {
	t.Lost.Record(packets, lost)
	for _, n := range lost {
		t.DeliveringTrials += min(packets-n, 1)
	}
	ticks := int64(slots*ticksPerSlot + 0.5)
	t.ScheduledTicks = t.ScheduledTicks.plus(product(ticks, packets*int64(len(lost))))
}

// RecordExtra adds the extra slots of the trials that Record was given. Each had that many chances of one.
func (t *Throughput) RecordExtra(chances int64, extra, lost []int64) {
	t.Extra.Record(chances, extra)
	for trial, n := range extra {
		t.LostTimesExtra = t.LostTimesExtra.plus(product(n, lost[trial]))
	}
}

// Plus returns the sums of both sets of trials.
func (t Throughput) Plus(other Throughput) Throughput {
	return Throughput{
		Lost:             t.Lost.Plus(other.Lost),
		DeliveringTrials: t.DeliveringTrials + other.DeliveringTrials,
		ScheduledTicks:   t.ScheduledTicks.plus(other.ScheduledTicks),
		Extra:            t.Extra.Plus(other.Extra),
		LostTimesExtra:   t.LostTimesExtra.plus(other.LostTimesExtra),
	}
}

// Delivered returns the packets that arrived right.
func (t Throughput) Delivered() int64 { return t.Lost.Units - t.Lost.Errors }

// Slots returns all the slots that were spent.
func (t Throughput) Slots() float64 { return t.slotsAt(t.Extra.Rate()) }

// slotsAt returns the slots that would be spent if that share of the chances were taken.
func (t Throughput) slotsAt(share float64) float64 {
	return t.ScheduledTicks.float()/ticksPerSlot + share*float64(t.Extra.Units)
}

// Measured reports whether any slot was spent.
func (t Throughput) Measured() bool { return t.Slots() > 0 }

// Rate returns the packets delivered per slot, or 0 if nothing was measured.
func (t Throughput) Rate() float64 {
	if !t.Measured() {
		return 0
	}
	return float64(t.Delivered()) / t.Slots()
}

// Events returns the trials that delivered a packet.
func (t Throughput) Events() int64 { return t.DeliveringTrials }

// Interval returns the 95% confidence interval of the throughput, or 0 to 1 if nothing was measured.
//
// The packets delivered and the slots spent each have the interval of a [Ratio], which holds even if no
// packet or every packet is lost. The two are joined by the method of variance estimates recovery (MOVER).
// On a logarithmic scale, let a and b be how far each may move the throughput to one side, and ρ the
// correlation of losses and extra slots. Together they move it by √(a² + b² + 2ρab).
func (t Throughput) Interval() (low, high float64) {
	if !t.Measured() {
		return 0, 1
	}
	packets, delivered, slots := float64(t.Lost.Units), float64(t.Delivered()), t.Slots()
	// Rare deliveries may come in bursts just as rare losses do, so both ends are cautious.
	effect := t.Lost.designEffect()
	burst := towardsWorst(effect, t.Lost.worstDesignEffect(), float64(t.DeliveringTrials))
	mostDelivered := packets * upperEnd(t.Delivered(), t.Lost.Units, effect, burst)
	_, mostLost := t.Lost.Interval()
	fewestDelivered := packets * (1 - mostLost)
	leastExtra, mostExtra := t.Extra.Interval()
	fewestSlots, mostSlots := t.slotsAt(leastExtra), t.slotsAt(mostExtra)
	// After very few trials a lower end may underflow to 0, whose logarithm is of no use.
	const nearlyZero = 1e-100
	fewestDelivered, fewestSlots = max(fewestDelivered, nearlyZero), max(fewestSlots, nearlyZero)
	if delivered == 0 {
		return 0, mostDelivered / fewestSlots
	}
	correlation := t.correlation()
	together := func(deliveredFactor, slotsFactor float64) float64 {
		a, b := math.Log(deliveredFactor), math.Log(slotsFactor)
		return math.Exp(math.Sqrt(max(0, a*a+b*b+2*correlation*a*b)))
	}
	low = t.Rate() / together(delivered/fewestDelivered, mostSlots/slots)
	high = t.Rate() * together(mostDelivered/delivered, slots/fewestSlots)
	return low, high
}

// correlation is that of a trial's losses e and extra slots x, each less what its n packets would have on average:
//
//	Σ(e - p·n)(x - q·n) / √(Σ(e - p·n)² · Σ(x - q·n)²), with p = Σe/Σn and q = Σx/Σn
func (t Throughput) correlation() float64 {
	lostSquares, extraSquares := t.Lost.squaredResiduals(), t.Extra.squaredResiduals()
	if lostSquares <= 0 || extraSquares <= 0 {
		return 0
	}
	packets := float64(t.Lost.Units)
	p, q := t.Lost.Rate(), float64(t.Extra.Errors)/packets
	chancesPerPacket := float64(t.Extra.Units) / packets
	lostTimesPackets := t.Lost.Spread.Products.float()
	extraTimesPackets := t.Extra.Spread.Products.float() / chancesPerPacket
	products := t.LostTimesExtra.float() - q*lostTimesPackets - p*extraTimesPackets + p*q*t.Lost.Spread.UnitsSquared.float()
	return max(-1, min(products/math.Sqrt(lostSquares*extraSquares), 1))
}

// Possible is like [Ratio.Possible].
func (t Throughput) Possible() bool {
	deliveriesFit := min(t.Delivered(), 1) <= t.DeliveringTrials && t.DeliveringTrials <= min(t.Delivered(), t.Lost.Trials)
	slotsHavePackets := t.Lost.Units > 0 || !t.Measured()
	return t.Lost.Possible() && t.Extra.Possible() && deliveriesFit && slotsHavePackets && t.Extra.Trials <= t.Lost.Trials
}
