package study

import (
	"bytes"
	"cmp"
	_ "embed"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"os"
	"path/filepath"
	"time"

	"github.com/coopwave/coopwave/internal/format/safefile"
)

//go:embed report.html
var reportText string

var reportPage = template.Must(template.New("report").Parse(reportText))

// Report is a folder with a CSV file and a plot for each figure, and one page that shows them all.
type Report struct {
	Folder, Program string
	Runner          *Runner
	Studies         []*Study

	began  time.Time
	images map[*Figure]template.URL
}

// PagePath returns where the page is written.
func (r *Report) PagePath() string { return filepath.Join(r.Folder, "report.html") }

func (r *Report) path(f *Figure, extension string) string {
	return filepath.Join(r.Folder, f.Name+extension)
}

// Prepare makes the folder, and refuses to replace any file in it unless overwrite is set.
func (r *Report) Prepare(overwrite bool) error {
	r.began = time.Now()
	r.images = map[*Figure]template.URL{}
	paths, taken := []string{r.PagePath()}, map[string]bool{}
	for _, s := range r.Studies {
		for _, f := range s.Figures {
			if taken[f.Name] {
				return fmt.Errorf("two figures are called %s, and their files would clash; run their studies apart", f.Name)
			}
			taken[f.Name] = true
			paths = append(paths, r.path(f, ".csv"), r.path(f, ".png"), r.path(f, ".pdf"))
		}
	}
	if err := os.MkdirAll(r.Folder, 0o777); err != nil {
		return err
	}
	for _, path := range paths {
		if err := safefile.Check(path, overwrite); err != nil {
			return err
		}
	}
	return nil
}

// Add writes a measured figure's files, and the page with all figures so far.
func (r *Report) Add(f *Figure) error {
	if err := safefile.Write(r.path(f, ".csv"), f.Table().CSV()); err != nil {
		return err
	}
	figure, err := f.Chart()
	if err != nil {
		return err
	}
	f.Warning = cmp.Or(figure.Warning, f.samplingWarning())
	if err := errors.Join(figure.Save(r.path(f, ".png")), figure.Save(r.path(f, ".pdf"))); err != nil {
		return err
	}
	image, err := os.ReadFile(r.path(f, ".png"))
	if err != nil {
		return err
	}
	// The page holds its pictures, so that it can be sent on alone.
	r.images[f] = template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(image))
	var page bytes.Buffer
	if err := reportPage.Execute(&page, r); err != nil {
		return err
	}
	return safefile.Write(r.PagePath(), page.Bytes())
}

// Image returns a figure's plot, or nothing if it has not been added.
func (r *Report) Image(f *Figure) template.URL { return r.images[f] }

// Elapsed returns how long the figures have taken.
func (r *Report) Elapsed() time.Duration { return time.Since(r.began).Round(time.Second) }

// Count returns how many claims have a verdict.
func (r *Report) Count(verdict Verdict) (count int) {
	for f := range r.images {
		for _, claim := range f.Claims {
			if claim.Verdict == verdict {
				count++
			}
		}
	}
	return count
}

// Percent returns the precision that points aim for.
func (r *Report) Percent() string { return fmt.Sprintf("%.3g%%", 100*r.Runner.Precision) }

// ThroughputPercent is Percent for the points of a throughput.
func (r *Report) ThroughputPercent() string {
	return fmt.Sprintf("%.3g%%", 100*r.Runner.Precision/finerForThroughput)
}
