//go:build cgo && linux

package tests

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// fence matches a code block, with its language and the name of its file, if it has one.
var fence = regexp.MustCompile("(?sm)^```(\\w+) ?([^\n]*)\n(.*?)^```$")

func pagesOfTheManual(t *testing.T) map[string]string {
	paths, _ := filepath.Glob("../docs/*.md")
	pages := map[string]string{}
	for _, path := range append(paths, "../README.md", "../CONTRIBUTING.md") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		pages[path] = string(text)
	}
	return pages
}

// Each page's named listings are saved in one folder, and its sh blocks run there in order. Commands that need
// hardware, a cluster or a person are in console blocks.
func TestManualWorks(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("runs every command of the manual")
	}
	for path, text := range pagesOfTheManual(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			w, script := newWorkspace(t), ""
			for _, block := range fence.FindAllStringSubmatch(text, -1) {
				language, name, contents := block[1], block[2], block[3]
				switch {
				case name != "":
					w.write(name, "%s", contents)
				case language == "sh":
					script += contents
				case language == "json" || language == "go":
					t.Errorf("this listing has no file name, so nothing runs it:\n%s", contents)
				}
			}
			w.shell(script + "wait")
		})
	}
}

func TestLinksOfTheManualLeadSomewhere(t *testing.T) {
	t.Parallel()
	pages := pagesOfTheManual(t)
	for path, text := range pages {
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)#?([^):]*)\)`).FindAllStringSubmatch(fence.ReplaceAllString(text, ""), -1) {
			target := path
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(path), link[1])
			}
			heading := regexp.MustCompile(`(?im)^#+ ` + strings.ReplaceAll(link[2], "-", "[ -]") + `$`)
			if _, err := os.Stat(target); err != nil || link[2] != "" && !heading.MatchString(pages[target]) {
				t.Errorf("%s links to %s#%s, which is not there", path, link[1], link[2])
			}
		}
	}
}

func TestEveryDependencyHasItsLicenceListed(t *testing.T) {
	t.Parallel()
	newWorkspace(t).shell(`cd "$COOPWAVE"
		for module in $(go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}{{end}}{{end}}' ./cmd/coopwave | sort -u); do
			grep -qF "$module" docs/licences.md
		done`)
}
