package journal

// KeepsTrials reports whether meters need to tell the journal what they count.
func (j *Journal) KeepsTrials() bool { return j.Options().Losses || j.Options().Packets }

// Counted notes a meter's packet, and the count of its trial so far.
func (j *Journal) Counted(meter string, p Packet, soFar Count) {
	j.note(func() {
		trial := j.open[meter]
		if trial == nil {
			trial = &Trial{Meter: meter, First: p.Slot}
			j.open[meter] = trial
		}
		trial.Last, trial.Count = p.Slot, soFar
		if p.Missed {
			trial.Missed++
		}
		if j.makeRoom() {
			trial.Packets = append(trial.Packets, p)
		}
	})
}

// EndTrial notes that a meter's next packet begins another trial.
func (j *Journal) EndTrial(meter string) { j.note(func() { j.endTrial(meter) }) }

func (j *Journal) endTrial(meter string) {
	if trial := j.open[meter]; trial != nil {
		j.page.Trials = append(j.page.Trials, *trial)
		delete(j.open, meter)
	}
}

// Reset notes that a meter counts from 0 again.
func (j *Journal) Reset(meter string) {
	if !j.KeepsTrials() {
		return
	}
	j.note(func() {
		j.endTrial(meter)
		j.page.Trials = append(j.page.Trials, Trial{Meter: meter, Reset: true})
	})
}
