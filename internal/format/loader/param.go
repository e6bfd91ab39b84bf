package loader

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/text/quantity"
	"github.com/coopwave/coopwave/internal/text/suggest"
)

// Param is a parameter that a flowgraph declares.
type Param struct {
	Name, Doc string
	// Label names the quantity on the axis of a plot, such as Eb/N0. It may be empty.
	Label string
	// Default is spelled as a setting would be, or is the expression that works it out.
	Default  string
	Required bool // there is no default
	Choices  []string
	// Min and Max limit a number, or each number in a list. They are infinite if there is no limit.
	Min, Max float64

	at           place
	defaultValue *template
	choices      []any // the data that Choices spell
	faulty       bool
	// A shared parameter goes to every block that has one of its name and does not set it. An optional one is handed
	// on to blocks only if it was given.
	shared, optional bool
}

// Range words the limits of a number, or is empty if there are none.
func (p *Param) Range() string { return (&graph.Param{Min: p.Min, Max: p.Max}).Range() }

var (
	paramName = regexp.MustCompile(`^[\pL_][\pL\p{Nd}_]*$`)
	paramKeys = []string{"default", "choices", "min", "max", "doc", "label", "shared", "optional"}

	expressionWords = strings.Fields("pi true false nil and or not in if else let matches contains startsWith endsWith")
	// reservedNames cannot name a parameter.
	reservedNames = append([]string{"type", "repeat", "when", "index"}, expressionWords...)
)

// ParamsIn returns the parameters that the text of a flowgraph or a [Form] declares, as far as it can be read.
func ParamsIn(text string) []*Param {
	d, _, _, _ := readHead(&source{text: text}, nil)
	return d.params
}

func (d *document) readParam(m member) {
	p := &Param{Name: m.key, Min: math.Inf(-1), Max: math.Inf(1), at: m.at}
	before := len(d.findings)
	if !paramName.MatchString(m.key) {
		d.blame(m.at, "%q cannot name a parameter; use letters, digits and _, and begin with a letter", m.key)
		d.unusable = true
	} else if slices.Contains(reservedNames, m.key) || registeredFunctions()[m.key] != nil {
		d.blame(m.at, "%q has a meaning of its own in flowgraphs; give the parameter another name", m.key)
		d.unusable = true
	}
	defaultValue := m.value
	if details, ok := m.value.data.(object); ok {
		defaultValue = details.get("default")
		d.readParamDetails(p, details)
	}
	p.Required = defaultValue == nil
	if !p.Required {
		p.defaultValue = d.readTemplate(defaultValue, false)
		p.Default = Spell(defaultValue.plain())
	}
	p.faulty = len(d.findings) > before
	d.params = append(d.params, p)
	d.paramByName[p.Name] = p
}

func (d *document) readParamDetails(p *Param, details object) {
	d.checkKeys(details, paramKeys)
	p.Doc = section[string](d, details.get("doc"), "text")
	p.Label = section[string](d, details.get("label"), "text")
	p.shared = section[bool](d, details.get("shared"), "true or false")
	p.optional = section[bool](d, details.get("optional"), "true or false")
	if e := details.get("min"); e != nil {
		p.Min = section[float64](d, e, "a number")
	}
	if e := details.get("max"); e != nil {
		p.Max = section[float64](d, e, "a number")
		if p.Max < p.Min && !d.unusable {
			d.blame(e.at, "max is below min, so no value would do")
		}
	}
	for _, choice := range section[[]*element](d, details.get("choices"), "a list") {
		switch choice.data.(type) {
		case bool, float64, string:
			p.choices = append(p.choices, choice.data)
			p.Choices = append(p.Choices, Spell(choice.data))
		default:
			d.blame(choice.at, "want a number, text, true or false as a choice, got %s", choice.describe())
		}
	}
}

// plain returns the element's data with lists as []any.
func (e *element) plain() any {
	items, ok := e.data.([]*element)
	if !ok {
		return e.data
	}
	list := make([]any, len(items))
	for i, item := range items {
		list[i] = item.plain()
	}
	return list
}

// accept checks data and settles its spelling. like is the default, which sets the type, or nil.
func (p *Param) accept(data, like any) (any, error) {
	list, isList := data.([]any)
	examples, wantList := like.([]any)
	_, wantNumber := like.(float64)
	// A number may be written with a prefix or unit, such as 915M or 2.4GHz.
	if text, isText := data.(string); isText && wantNumber {
		if x, err := quantity.Parse(text, "Hz"); err == nil && strings.ContainsFunc(text, unicode.IsLetter) {
			data = x
		}
	}
	switch {
	case wantList && !isList:
		return p.accept([]any{data}, like)
	case isList && (wantList || like == nil):
		accepted := make([]any, len(list))
		for i, item := range list {
			var err error
			if accepted[i], err = p.accept(item, elementLike(examples, item)); err != nil {
				return nil, err
			}
		}
		return accepted, nil
	case len(p.choices) > 0:
		choice, err := suggest.Choose(Spell(data), p.Choices)
		if err != nil {
			return nil, err
		}
		data = p.choices[slices.Index(p.Choices, choice)]
	case like != nil && kindOf(like) != kindOf(data):
		return nil, fmt.Errorf("want %s, got %s", kindOf(like), show(data))
	}
	if x, ok := data.(float64); ok && (x < p.Min || x > p.Max) {
		return nil, fmt.Errorf("%s is out of range: it must be %s", show(x), p.Range())
	}
	return data, nil
}

// elementLike returns what sets the type of item in a list. Lists of lists and of mixed types, such
// as complex numbers, are left for the block to check.
func elementLike(examples []any, item any) any {
	_, nested := item.([]any)
	unlike := func(other any) bool {
		_, isList := other.([]any)
		return isList || kindOf(other) != kindOf(examples[0])
	}
	if nested || len(examples) == 0 || slices.ContainsFunc(examples, unlike) {
		return nil
	}
	return examples[0]
}

// parseSetting reads the text of a setting as the type of like, where it can. What it cannot read
// stays text, for accept to refuse.
func parseSetting(text string, like any) any {
	if _, wantText := like.(string); wantText {
		return text
	}
	trimmed := strings.TrimSpace(text)
	examples, wantList := like.([]any)
	var list []any
	if strings.HasPrefix(trimmed, "[") && json.Unmarshal([]byte(trimmed), &list) == nil {
		return list
	}
	if wantList && trimmed == "" {
		return []any{}
	}
	if wantList {
		list = nil
		for item := range strings.SplitSeq(strings.TrimSuffix(strings.TrimPrefix(trimmed, "["), "]"), ",") {
			list = append(list, parseSetting(strings.TrimSpace(item), elementLike(examples, nil)))
		}
		return list
	}
	if x, err := strconv.ParseFloat(strings.Replace(trimmed, "−", "-", 1), 64); err == nil {
		return x
	}
	if strings.EqualFold(trimmed, "true") || strings.EqualFold(trimmed, "false") {
		return strings.EqualFold(trimmed, "true")
	}
	return text
}
