// Package quantity reads and writes numbers with a prefix and a unit, such as 2.4GHz.
package quantity

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// Pattern returns a regular expression for what [Parse] takes. The unit may be in any case or left out,
// and a rate in Hz may be in S/s or sps. The prefix m is refused, because it is too often written for M.
func Pattern(unit string) string {
	units := anyCase(unit)
	if unit == "Hz" {
		units += "|" + anyCase("S/s") + "|" + anyCase("sps")
	}
	return `^\s*([-+]?(?:\d+\.?\d*|\.\d+))(?:[eE]([-+]?\d{1,3}))?\s*([kKMGg]?)(?:` + units + `)?\s*$`
}

func anyCase(text string) (pattern string) {
	for _, letter := range text {
		pattern += "[" + regexp.QuoteMeta(string([]rune{unicode.ToLower(letter), unicode.ToUpper(letter)})) + "]"
	}
	return pattern
}

// Parse reads text such as 915e6, 915M or 2.4 GHz.
func Parse(text, unit string) (float64, error) {
	if parts := regexp.MustCompile(Pattern(unit)).FindStringSubmatch(text); parts != nil {
		// The prefix joins the exponent, because multiplying by it would round a second time.
		exponent, _ := strconv.Atoi(parts[2])
		exponent += map[string]int{"K": 3, "M": 6, "G": 9}[strings.ToUpper(parts[3])]
		if x, err := strconv.ParseFloat(fmt.Sprintf("%se%d", parts[1], exponent), 64); err == nil {
			return x, nil
		}
	}
	return 0, fmt.Errorf("want a number such as 915e6, 915M or 2.4G%s, got %.60q", unit, text)
}

// Prefix returns the prefix that suits x, and the factor that it stands for.
func Prefix(x float64) (prefix string, factor float64) {
	for i, prefix := range []string{"G", "M", "k"} {
		if factor := math.Pow10(9 - 3*i); math.Abs(x) >= factor {
			return prefix, factor
		}
	}
	return "", 1
}

// Format writes x with up to so many significant digits, as in 433.92 MHz.
func Format(x float64, digits int, unit string) string {
	// Round first, so that 999.99k becomes 1M and not 1000k.
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	prefix, factor := Prefix(x)
	return fmt.Sprintf("%.*g %s%s", max(3, digits), x/factor, prefix, unit)
}

// Decibels converts a ratio of powers. Its floor of -300 dB keeps a power of 0 finite.
func Decibels(ratio float64) float64 { return 10 * math.Log10(max(ratio, 1e-30)) }
