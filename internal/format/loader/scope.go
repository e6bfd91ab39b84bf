package loader

import (
	"fmt"
	"maps"
	"slices"

	"github.com/coopwave/coopwave/internal/text/suggest"
)

// scope is one use of a document: the outermost flowgraph, or one copy of a nested one.
type scope struct {
	*builder
	document *document
	// prefix goes before the names of its blocks.
	prefix string
	// parent includes it at includedAt.
	parent     *scope
	includedAt place

	// values lacks the parameters that are faulty; variables holds the same data for expressions.
	values    map[string]value
	variables map[string]any
	groups    map[string]*group
}

// setting is the data of a value from --set, until its type is known.
type setting string

func (b *builder) rootScope(d *document, settings map[string]string) *scope {
	s := &scope{builder: b, document: d}
	given := map[string]*value{}
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		at := wholeOf("--set " + name + "=" + shorten(settings[name], longestShown))
		if o, ok := parseOverride(name, settings[name], at); ok {
			b.overrides = append(b.overrides, o)
			continue
		}
		if d.paramByName[name] == nil {
			b.blame(at, "%s", noSuchParam(d, name))
		}
		given[name] = &value{data: setting(settings[name]), at: at}
	}
	s.bind(given)
	return s
}

func noSuchParam(d *document, name string) string {
	return fmt.Sprintf("%s has no parameter %q; %s", d.source.name, name, suggest.Hint(name, d.paramNames()))
}

// bind settles the parameters. A nil in given is a value whose mistake has been reported.
func (s *scope) bind(given map[string]*value) {
	s.values, s.variables = map[string]value{}, map[string]any{}
	s.spend(len(s.document.params))
	for _, p := range s.document.params {
		v, isGiven := given[p.Name]
		switch {
		case p.faulty || isGiven && v == nil:
		case isGiven:
			s.bindValue(p, *v, s.typeExample(p))
		case p.Required && s.parent != nil:
			s.parent.failOn(p.Name, s.includedAt, "%s needs the parameter %q; add it", s.document.source.name, p.Name)
		case p.Required && !s.trial:
			s.fail(p.at, "parameter %q has no default; give it with --set %[1]s=VALUE", p.Name)
		case !p.Required:
			if v, ok := s.evaluate(p.defaultValue); ok {
				v.leftOut = p.optional
				s.bindValue(p, v, v.data)
			}
		}
	}
}

// typeExample returns the default of a parameter, whose type a given value must have, or nil.
// A default that cannot be worked out is no mistake here.
func (s *scope) typeExample(p *Param) any {
	if p.Required || !s.canEvaluate(p.defaultValue) {
		return nil
	}
	like, _, _ := s.expand(p.defaultValue)
	return like
}

func (s *scope) bindValue(p *Param, v value, like any) {
	data := v.data
	var err error
	if text, ok := data.(setting); ok {
		room := maxValueSize
		data, err = normalize(parseSetting(string(text), like), &room)
	}
	if err == nil {
		data, err = p.accept(data, like)
	}
	if err != nil {
		s.failValue(v, p.Name+": "+err.Error())
		return
	}
	v.data = data
	s.values[p.Name] = v
	s.variables[p.Name] = data
}

func (s *scope) canEvaluate(t *template) bool {
	unbound := func(name string) bool { return s.variables[name] == nil }
	return !t.faulty && !slices.ContainsFunc(t.names, unbound) && s.spend(len(t.raw))
}

func (s *scope) expand(t *template) (any, place, error) {
	room := maxValueSize
	data, at, err := t.expand(s.variables, &room)
	s.spend(maxValueSize - room)
	return data, at, err
}

// evaluate reports false if a mistake has been reported, now or in what the template depends on.
func (s *scope) evaluate(t *template) (value, bool) {
	if !s.canEvaluate(t) {
		return value{}, false
	}
	data, at, err := s.expand(t)
	v := value{data: data, at: at, scope: s, dir: t.at.source.dir, template: t}
	if err != nil {
		if s.spend(stepsPerMistake) {
			s.add(v.finding(err.Error()))
		}
		return v, false
	}
	if first, ok := s.values[t.leadingName()]; ok {
		v.dir = first.dir
		v.leftOut = first.leftOut && len(t.parts) == 1
	}
	return v, true
}

// evaluateAs is evaluate for a value that must be of type T.
func evaluateAs[T any](s *scope, t *template, want string) (data T, v value, ok bool) {
	if v, ok = s.evaluate(t); !ok {
		return data, v, false
	}
	if data, ok = v.data.(T); !ok {
		s.failValue(v, fmt.Sprintf("want %s, got %s", want, show(v.data)))
	}
	return data, v, ok
}

func (s *scope) evaluateCount(t *template, key string, low, high int) (count int, ok bool) {
	v, ok := s.evaluate(t)
	if !ok {
		return 0, false
	}
	count, err := wholeNumber(v.data, low, high)
	if err != nil {
		s.failValue(v, key+": "+err.Error())
	}
	return count, err == nil
}
