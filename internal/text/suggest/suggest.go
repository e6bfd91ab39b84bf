// Package suggest words the advice that follows an unknown name.
package suggest

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

const (
	// longestList is how many names a hint lists.
	longestList = 12
	// longestName bounds the time of the search, which grows with the product of two names' lengths.
	longestName = 100
	// shortestAbbreviation is the fewest letters that are looked for inside longer names.
	shortestAbbreviation = 3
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
	// Allow an edit for every three letters, and at least the two that swap a pair. But one letter must
	// remain, or any short name would match any other.
	mostEdits := min(max(2, len(name)/3), len(name)-1)
	best := mostEdits + 1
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
		if len(name) >= shortestAbbreviation && strings.Contains(strings.ToLower(candidate), name) {
			return candidate, true
		}
	}
	return "", false
}
