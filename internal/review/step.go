package review

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/graph"
)

// The kinds of step, as messages call them.
const (
	testData    = "test data"
	crc         = "CRC"
	channelCode = "convolutional code"
	interleaver = "interleaver"
	splitting   = "split"
	modulation  = "modulation"
	spaceTime   = "space-time code"
	burstFormat = "burst format"
)

// step is one encoding of a signal, or a block's idea of the one that it undoes.
type step struct {
	kind, block string
	settings    []setting
	// length is that of the packet before the step, or 0 if it is unknown. lengthParam is the parameter that
	// tells it to a block that undoes the step.
	length      int
	lengthParam string
	// inverse marks an interleaver that runs backwards.
	inverse bool
}

// setting is a parameter with its value as JSON.
type setting struct{ param, value string }

func set(param string, value any) setting {
	text, err := json.Marshal(value)
	if err != nil || string(text) == "null" {
		return setting{param, fmt.Sprint(value)}
	}
	return setting{param, string(text)}
}

// newStep takes the settings of a group of parameters that blocks embed, but for those to leave out.
func (at place) newStep(kind string, group any, leaveOut ...string) step {
	s := step{kind: kind, block: at.name}
	for _, param := range graph.SettingsOf(group) {
		if !slices.Contains(leaveOut, param.Name) {
			s.settings = append(s.settings, set(param.Name, param.Get(group)))
		}
	}
	return s
}

// expecting returns the step with the length that a parameter tells.
func (s step) expecting(param string, length int) step {
	s.lengthParam, s.length = param, length
	return s
}

func sameSteps(a, b []step) bool {
	return slices.EqualFunc(a, b, func(a, b step) bool { return a.kind == b.kind && slices.Equal(a.settings, b.settings) })
}

// firstDifference returns a step that one of two lists has, where the other has none or another.
func firstDifference(a, b []step) step {
	same := 0
	for same < min(len(a), len(b)) && sameSteps(a[same:same+1], b[same:same+1]) {
		same++
	}
	if same < len(b) {
		return b[same]
	}
	return a[same]
}

// encode returns the flow with a further step.
func (f flow) encode(s step) flow {
	s.length = f.length
	return f.each(func(signal *signal) { signal.steps = append(slices.Clip(signal.steps), s) })
}

// complaint is a warning that has not been given yet.
type complaint struct{ param, message string }

// undo takes a step off a signal. If the step does not fit, it says why, and the result is untraced, so that one
// mistake gives one warning.
func (s signal) undo(own step) (signal, *complaint) {
	i := len(s.steps) - 1
	for i >= 0 && s.steps[i].kind != own.kind {
		i--
	}
	var fault *complaint
	switch {
	case i < 0 && !s.traced && len(s.steps) == 0:
		return s, nil
	case i < 0:
		fault = &complaint{"", fmt.Sprintf("it undoes the %s, but what it gets has none; add one at the sender, or remove it here", own.kind)}
	case i < len(s.steps)-1:
		top := s.steps[len(s.steps)-1]
		fault = &complaint{"", fmt.Sprintf("what it gets still has the %s of block %q; undo that first", top.kind, top.block)}
	default:
		fault = own.disagreement(s.steps[i])
	}
	if fault != nil {
		return s.untraced(), fault
	}
	s.steps = s.steps[:i]
	return s, nil
}

func (s step) disagreement(sent step) *complaint {
	for i, own := range s.settings {
		if theirs := sent.settings[i]; own.value != theirs.value {
			return &complaint{own.param, fmt.Sprintf("is %s, but what it gets was made by block %q with %s; set both alike",
				own.value, sent.block, theirs.value)}
		}
	}
	if s.length > 0 && sent.length > 0 && s.length != sent.length {
		return &complaint{s.lengthParam, fmt.Sprintf("makes it expect packets of %d bits, but block %q gets %d; set it to %[3]d",
			s.length, sent.block, sent.length)}
	}
	return nil
}

// decode takes steps off every signal of a flow, in the order given, and warns where they do not fit. On the air it is
// enough if they fit some.
func (at place) decode(f flow, steps ...step) flow {
	for _, own := range steps {
		var fitting, others []signal
		var first *complaint
		for _, s := range f.signals {
			undone, fault := s.undo(own)
			if fault == nil {
				fitting = append(fitting, undone)
				continue
			}
			others = append(others, undone)
			if first == nil {
				first = fault
			}
		}
		if first != nil && (!f.onAir || len(fitting) == 0) {
			at.warn(first.param, "%s", first.message)
			fitting = append(fitting, others...)
		}
		f.signals = fitting
	}
	return f
}
