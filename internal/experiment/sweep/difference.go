package sweep

import (
	"fmt"
	"slices"
	"strings"
)

// difference is one way in which two sweeps are not the same experiment.
type difference struct{ what, first, second string }

// absent stands for a fact that one side lacks.
const absent = "absent"

// differences compares what all points of two sweeps share.
func (r *Record) differences(other *Record) []difference {
	all := []difference{
		{"the seed", fmt.Sprint(r.Seed), fmt.Sprint(other.Seed)},
		{"the meter", r.Meter, other.Meter},
		{"the sampling", r.spellSampling(), other.spellSampling()},
		{"what is varied", r.spellVaried(), other.spellVaried()},
	}
	return slices.DeleteFunc(all, func(d difference) bool { return d.first == d.second })
}

func (r *Record) spellVaried() string {
	if len(r.Varied) == 0 {
		return "nothing"
	}
	return strings.Join(slices.Sorted(slices.Values(r.Varied)), " and ")
}

const mostDifferencesShown = 6

// list puts each difference on a line of its own. first and second say where the two sides are from.
func list(differences []difference, first, second string) string {
	var text strings.Builder
	for i, d := range differences {
		if i == mostDifferencesShown {
			fmt.Fprintf(&text, "\n  and %d more", len(differences)-i)
			break
		}
		if correction, ok := d.correction(first, second); ok {
			fmt.Fprintf(&text, "\n  %s", correction)
			continue
		}
		fmt.Fprintf(&text, "\n  %s is %s %s, but %s %s", d.what, d.first, first, d.second, second)
	}
	return text.String()
}
