package results

import (
	"regexp"
	"strings"
	"unicode/utf8"
)

var (
	units       = map[string]string{"db": "dB", "dbm": "dBm", "hz": "Hz", "ppm": "ppm"}
	properNames = map[string]string{"snr": "SNR", "ebn0": "Eb/N0", "esn0": "Es/N0", "cfo": "CFO"}
	anyLetter   = regexp.MustCompile(`\pL`)
	switchValue = regexp.MustCompile(`(?i)^(true|false|none|on|off|auto)$`)
)

// quantity turns a name such as relay_snr_db into "relay SNR" and "dB".
func quantity(param string) (name, unit string) {
	words := strings.Split(param, "_")
	if last := len(words) - 1; last > 0 && units[words[last]] != "" {
		words, unit = words[:last], units[words[last]]
	}
	for i, word := range words {
		if proper := properNames[word]; proper != "" {
			words[i] = proper
		}
	}
	return strings.Join(words, " "), unit
}

func axisLabel(trait string) string {
	if trait == tableTrait || trait == meterTrait {
		return ""
	}
	name, unit := quantity(trait)
	if unit != "" {
		name += " (" + unit + ")"
	}
	_, first := utf8.DecodeRuneInString(name)
	return strings.ToUpper(name[:first]) + name[first:]
}

// label names a curve by the traits that tell it from others. A value such as qpsk speaks for itself,
// but a number or a switch needs the name of its parameter.
func (s sample) label(traits []string) string {
	var parts []string
	for _, trait := range traits {
		value, has := s.traits[trait]
		_, isNumber := parseNumber(value)
		speaksForItself := !isNumber && anyLetter.MatchString(value) && !switchValue.MatchString(value)
		switch {
		case !has:
		case trait == tableTrait || trait == meterTrait || speaksForItself:
			parts = append(parts, value)
		default:
			name, unit := quantity(trait)
			parts = append(parts, strings.TrimSpace(name+" = "+value+" "+unit))
		}
	}
	return strings.Join(parts, ", ")
}
