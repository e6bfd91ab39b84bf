package sweep

import "strings"

// correctionPrefix begins the fact that a block's result is another than in the first release. A record from that
// release lacks the fact, and so is neither resumed nor merged with newer ones.
const correctionPrefix = "correction of block "

func (r resolved) noteCorrections(corrected map[string]string) {
	for block, reason := range corrected {
		r[correctionPrefix+block] = reason
	}
}

// correction words a difference that is the correction of a result, and reports whether it is one.
func (d difference) correction(first, second string) (text string, ok bool) {
	station, block, ok := strings.Cut(d.what, correctionPrefix)
	if !ok || d.first != absent && d.second != absent {
		return "", false
	}
	reason, before := d.second, first
	if d.second == absent {
		reason, before = d.first, second
	}
	return "the result of " + station + "block " + block + " has been corrected (" + reason + "), but the counts " + before + " are from before that", true
}
