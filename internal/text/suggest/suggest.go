// Package suggest words the advice that follows an unknown name.
package suggest

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

const (
	longestList = 12
	longestName = 100
)

// Hint returns `did you mean "x"?` when one of known is close to name, and otherwise lists them.
func Hint(name string, known []string) string {
	if match, ok := closest(name, known); ok {
		return fmt.Sprintf("did you mean %q?", match)
	}
	switch {
	case len(known) == 0:
		return "there are none"
	case len(known) > longestList:
		return fmt.Sprintf("use one of %s and %d more", strings.Join(known[:longestList], ", "), len(known)-longestList)
	}
	return "use one of " + strings.Join(known, ", ")
}

func closest(name string, known []string) (match string, ok bool) {
	if len(name) > longestName {
		return "", false
	}
	name = strings.ToLower(name)
	// Two edits cover a pair of swapped letters, but would turn any two-letter name into any other.
	best := min(max(2, len(name)/3), len(name)-1) + 1
	for _, candidate := range known {
		if distance := levenshtein.ComputeDistance(name, strings.ToLower(candidate)); distance < best {
			match, best = candidate, distance
		}
	}
	if match != "" {
		return match, true
	}
	// A shortened name, such as snr for snr_db, is many edits away.
	for _, candidate := range known {
		if len(name) >= 3 && strings.Contains(strings.ToLower(candidate), name) {
			return candidate, true
		}
	}
	return "", false
}
