package results

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

var (
	units       = map[string]string{"db": "dB", "dbm": "dBm", "hz": "Hz", "ppm": "ppm"}
	properNames = map[string]string{"snr": "SNR", "cfo": "CFO"}
	// energyRatio finds Eb/N0 or Es/N0 in names such as ebn0_db, es_n0_db and EbNo.
	energyRatio = regexp.MustCompile(`(?i)(^|_)e([bs])_?n[0o](_|$)`)
	anyLetter   = regexp.MustCompile(`\pL`)
	switchValue = regexp.MustCompile(`(?i)^(true|false|none|on|off|auto)$`)
)

// quantity turns a name such as relay_snr_db into "relay SNR" and "dB".
func quantity(param string) (name, unit string) {
	if found := energyRatio.FindStringSubmatch(param); found != nil {
		param = strings.Replace(param, found[0], found[1]+kindByName(param)+found[3], 1)
	}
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

func kindByName(param string) string {
	found := energyRatio.FindStringSubmatch(param)
	if found == nil {
		return ""
	}
	return "E" + strings.ToLower(found[2]) + "/N0"
}

// declared returns the label of a parameter, less the unit if it repeats that.
func (s sample) declared(param string) string {
	_, unit := quantity(param)
	return strings.TrimSpace(strings.TrimSuffix(s.labels[param], "("+unit+")"))
}

// kindOf says what quantity a parameter is, or is empty if nothing tells.
func (s sample) kindOf(param string) string { return cmp.Or(s.declared(param), kindByName(param)) }

// mixedAxisWarning is empty unless the samples are known to mean different things by x.
func mixedAxisWarning(samples []sample, x string) string {
	var kinds, uses []string
	for _, s := range samples {
		if kind := s.kindOf(x); kind != "" {
			kinds = append(kinds, strings.ToLower(kind))
			uses = append(uses, kind+" in "+s.traits[tableTrait])
		}
	}
	if len(unique(kinds)) < 2 {
		return ""
	}
	warning := fmt.Sprintf("%s is %s, so the gaps between these curves are not gains", x, strings.Join(unique(uses), ", but "))
	if slices.Contains(kinds, "es/n0") && slices.Contains(kinds, "eb/n0") {
		warning += "; Es/N0 is Eb/N0 plus 10·log10(bits per symbol × code rate) dB"
	}
	return warning
}

// axisLabel takes a declared label only if it holds for every sample.
func axisLabel(samples []sample, trait string) string {
	if trait == tableTrait || trait == meterTrait {
		return ""
	}
	if isMeasuredSNR(trait) {
		return snrLabel(trait)
	}
	name, unit := quantity(trait)
	declared := samples[0].declared(trait)
	if !slices.ContainsFunc(samples, func(s sample) bool { return s.declared(trait) != declared }) {
		name = cmp.Or(declared, name)
	}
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
			parts = append(parts, strings.TrimSpace(cmp.Or(s.declared(trait), name)+" = "+value+" "+unit))
		}
	}
	return strings.Join(parts, ", ")
}
