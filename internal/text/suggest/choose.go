package suggest

import (
	"fmt"
	"slices"
	"strings"
)

var ignoredInChoices = strings.NewReplacer("-", "", "_", "", " ", "")

// Choose returns the one of choices that value spells, whatever its case, hyphens and underscores.
// Without choices, any value is allowed.
func Choose(value string, choices []string) (string, error) {
	if len(choices) == 0 || slices.Contains(choices, value) {
		return value, nil
	}
	for _, choice := range choices {
		if strings.EqualFold(ignoredInChoices.Replace(value), ignoredInChoices.Replace(choice)) {
			return choice, nil
		}
	}
	return "", fmt.Errorf("unknown value %.60q; %s", value, Hint(value, choices))
}
