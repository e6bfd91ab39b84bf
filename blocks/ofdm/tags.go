package ofdm

import (
	"fmt"
	"math"

	"github.com/coopwave/coopwave/blocks/source"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/phy/burst"
)

// The tags of an observation that describe its reference sender. Their values are float64.
const (
	// CarrierOffsetTag is how far that sender's carrier lies above the receiver's, averaged over its last
	// few bursts.
	CarrierOffsetTag = "carrier_offset_hz"
	// SNRTag is its mean SNR on a subcarrier at one receive antenna.
	SNRTag = "snr_db"
)

// boxes turns rounded numbers into tag values. It remembers them, because each new one is an allocation.
type boxes struct {
	perUnit float64
	recent  *[1024]any
}

func newBoxes(perUnit float64) boxes { return boxes{perUnit, new([1024]any)} }

func (b boxes) of(value float64) any {
	steps := int64(math.Round(value * b.perUnit))
	box, rounded := &b.recent[uint64(steps)%uint64(len(b.recent))], float64(steps)/b.perUnit
	if known, ok := (*box).(float64); !ok || known != rounded {
		*box = rounded
	}
	return *box
}

// senderTags has the keys of one sender's tags, and its own boxes for the one that differs most.
type senderTags struct {
	snr, offset, delay, slotLag string
	hertz                       boxes
}

// tagger describes a burst's senders in tags.
type tagger struct {
	rateHz                  float64
	senders                 []senderTags
	decibels, hertz, counts boxes
}

func newTagger(senders []int, rateHz float64) tagger {
	// Offsets go in steps of a millionth of the sample rate, which turn an OFDM symbol by under 0.2°.
	perHertz := 1e6 / rateHz
	t := tagger{rateHz: rateHz, decibels: newBoxes(10), hertz: newBoxes(perHertz), counts: newBoxes(1)}
	for _, sender := range senders {
		prefix := fmt.Sprintf("sender%d_", sender)
		t.senders = append(t.senders, senderTags{prefix + SNRTag, prefix + "offset_hz", prefix + "delay_samples", prefix + "slot_lag", newBoxes(perHertz)})
	}
	return t
}

func (t *tagger) appendTags(tags []graph.Tag, r *burst.Receiver) []graph.Tag {
	lead := r.Lead
	tags = append(tags,
		graph.Tag{Key: CarrierOffsetTag, Value: t.hertz.of(lead.MeanOffset * t.rateHz)},
		graph.Tag{Key: SNRTag, Value: t.snr(lead, r.Noise)})
	if lead.PayloadEnd >= 0 {
		tags = append(tags, graph.Tag{Key: source.PayloadEndTag, Value: int64(lead.PayloadEnd)})
	}
	for i, keys := range t.senders {
		if a := &r.Arrivals[i]; a.Heard {
			tags = append(tags,
				graph.Tag{Key: keys.snr, Value: t.snr(a, r.Noise)},
				graph.Tag{Key: keys.offset, Value: keys.hertz.of(a.Offset * t.rateHz)},
				graph.Tag{Key: keys.delay, Value: t.counts.of(float64(a.Start - lead.Start))},
				graph.Tag{Key: keys.slotLag, Value: t.counts.of(float64(int32(lead.Slot - a.Slot)))})
		}
	}
	return tags
}

func (t *tagger) snr(a *burst.Arrival, noise float32) any {
	return t.decibels.of(10 * math.Log10(max(a.Power/float64(noise), 1e-10)))
}
