package sweep

import (
	"cmp"
	"slices"

	"github.com/coopwave/coopwave/internal/format/results"
	"github.com/coopwave/coopwave/internal/text/quantity"
)

// link sums up the bursts that one station of a testbed has heard from another.
type link struct {
	From string `json:"from"`
	To   string `json:"to"`
	// Meters are those of the receiving station.
	Meters []string `json:"meters,omitempty"`
	Bursts int64    `json:"bursts"`
	// SNRSum adds up the linear SNRs.
	SNRSum float64 `json:"snr_sum"`
}

func (l link) snrDB() float64 { return quantity.Decibels(l.SNRSum / float64(l.Bursts)) }

// addLinks returns the sum of two lists, in the order of their stations.
func addLinks(links, others []link) []link {
	sum := slices.Clone(links)
	for _, other := range others {
		i, found := slices.BinarySearchFunc(sum, other, func(a, b link) int { return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To)) })
		if !found {
			sum = slices.Insert(sum, i, link{From: other.From, To: other.To, Meters: other.Meters})
		}
		sum[i].Bursts += other.Bursts
		sum[i].SNRSum += other.SNRSum
	}
	return sum
}

// measuredSNRs returns [results.Row.SNRs] for a meter: that of each link, and the mean over all bursts at its station.
func measuredSNRs(links []link, meter string) map[string]float64 {
	snrs := map[string]float64{}
	var own link
	for _, l := range links {
		if l.Bursts <= 0 {
			continue
		}
		snrs[results.LinkSNR(l.From, l.To)] = l.snrDB()
		if slices.Contains(l.Meters, meter) {
			own.Bursts += l.Bursts
			own.SNRSum += l.SNRSum
		}
	}
	if own.Bursts > 0 {
		snrs[results.MeasuredSNR] = own.snrDB()
	}
	return snrs
}
