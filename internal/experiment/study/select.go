package study

import (
	"fmt"
	"slices"
	"strings"
)

// Select opens studies by name or path, or single figures of the built-in ones by their names. Without any
// names it opens every built-in study.
func Select(names []string) ([]*Study, error) {
	if len(names) == 0 {
		names = Builtins()
	}
	var studies []*Study
	for _, name := range names {
		s, err := selectOne(name)
		if err != nil {
			return nil, err
		}
		if last := len(studies) - 1; last >= 0 && studies[last].Source == s.Source {
			studies[last].Figures = append(studies[last].Figures, s.Figures...)
		} else {
			studies = append(studies, s)
		}
	}
	return studies, nil
}

// selectOne relies on each built-in figure's name beginning with that of its study.
func selectOne(name string) (*Study, error) {
	prefix, _, isFigure := strings.Cut(name, "_")
	if !isFigure || !isFigureName(name) || !slices.Contains(Builtins(), prefix) {
		return Open(name)
	}
	s, err := Open(prefix)
	if err != nil {
		return nil, err
	}
	var known []string
	for _, f := range s.Figures {
		known = append(known, f.Name)
	}
	at := slices.Index(known, name)
	if at < 0 {
		return nil, fmt.Errorf("the study %s has no figure %s; it has %s", prefix, name, strings.Join(known, ", "))
	}
	s.Figures = s.Figures[at : at+1 : at+1]
	return s, nil
}
