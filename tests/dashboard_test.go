//go:build cgo && linux

package tests

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// page is a dashboard in headless Chromium.
type page struct {
	workspace
	browser context.Context
	process *running
	// complaints returns the errors in the browser's console.
	complaints func() []any
}

// dashboardOf returns the address that a process with --ui has printed.
func (w workspace) dashboardOf(process *running) (url string) {
	w.await("the dashboard", func() bool {
		url = regexp.MustCompile(`http://\S+`).FindString(process.output.String())
		return url != ""
	})
	return url
}

// open starts coopwave and opens its page. Any error in the browser's console fails the test.
func (w workspace) open(args ...string) *page {
	p := &page{workspace: w, process: w.start(append(args, "--ui", "127.0.0.1:0")...)}
	// Chromium is to reach nothing but the dashboard.
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath("chromium"), chromedp.NoSandbox,
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("disable-component-update", true))
	allocator, closeAllocator := chromedp.NewExecAllocator(context.Background(), options...)
	browser, closeBrowser := chromedp.NewContext(allocator)
	var mutex sync.Mutex
	var complaints []any
	p.browser = browser
	w.t.Cleanup(func() {
		closeBrowser()
		closeAllocator()
	})
	p.check(chromedp.Listen(browser, func(event any) {
		mutex.Lock()
		defer mutex.Unlock()
		switch event := event.(type) {
		case *runtime.EventExceptionThrown:
			complaints = append(complaints, event.ExceptionDetails.Text, event.ExceptionDetails.Exception.Description)
		case *runtime.EventConsoleAPICalled:
			complaints = append(complaints, event.Type)
		case *log.EventEntryAdded:
			if event.Entry.Level == log.EntryLevelError {
				complaints = append(complaints, event.Entry.Text+" "+event.Entry.URL)
			}
		}
	}))
	p.complaints = func() []any {
		mutex.Lock()
		defer mutex.Unlock()
		return complaints
	}
	p.do(chromedp.EmulateViewport(1440, 860), chromedp.Navigate(w.dashboardOf(p.process)))
	return p
}

func (p *page) do(actions ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	p.check(chromedp.Do(p.browser, actions...))
}

func resultOf[T any](p *page, action chromedp.Action[T]) T {
	p.t.Helper()
	result, err := chromedp.Run(p.browser, action)
	p.check(err)
	return result
}

func (p *page) check(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatalf("%v\n%s", err, &p.process.output)
	}
}

// until waits for an expression to be true.
func (p *page) until(format string, args ...any) {
	p.t.Helper()
	expression := fmt.Sprintf(format, args...)
	p.await(expression, func() bool {
		holds := resultOf(p, chromedp.Evaluate[bool]("Boolean("+expression+")"))
		if complaints := p.complaints(); len(complaints) > 0 {
			p.t.Fatalf("the console has %q", complaints)
		}
		return holds
	})
}

// drawn waits until a canvas has so many pixels of strong colour, which axes and text lack.
func (p *page) drawn(selector string, pixels int) {
	p.t.Helper()
	p.until(`(c => c?.width && c.getContext("2d").getImageData(0, 0, c.width, c.height).data
		.filter((red, i, all) => i %% 4 === 0 && all[i + 3] > 60 && Math.abs(all[i + 2] - red) + Math.abs(all[i + 1] - red) > 70).length > %d)(document.querySelector(%q))`, pixels, selector)
}

// click clicks the middle of the line that leaves an output.
func (p *page) click(output string) {
	p.t.Helper()
	line := fmt.Sprintf(`[...document.querySelectorAll(".edge a")].findLast(a => a.getAttribute("xlink:title").startsWith(%q) && a.querySelector(".reach"))?.querySelector("path")`, output)
	p.until("%s", line)
	// The diagram moves while the other cards appear, so a click may miss.
	p.await("the stream of "+output, func() bool {
		at := resultOf(p, chromedp.Evaluate[[]float64](`(l => (({x, y}) => [x, y])(l.getPointAtLength(l.getTotalLength() / 2).matrixTransform(l.getScreenCTM())))(`+line+`)`))
		p.do(chromedp.MouseClickXY(at[0], at[1]))
		time.Sleep(200 * time.Millisecond)
		return resultOf(p, chromedp.Evaluate[bool](fmt.Sprintf(`document.getElementById("stream-name").textContent.includes(%q)`, output)))
	})
}

func (p *page) set(name, value string) {
	p.t.Helper()
	field := fmt.Sprintf(`input[name=%q]`, name)
	p.until(`document.querySelector(%q)`, field)
	p.do(chromedp.Evaluate[chromedp.Void](fmt.Sprintf(`(f => { f.focus(); f.select(); })(document.querySelector(%q))`, field)), chromedp.KeyEvent(value+kb.Enter))
}

func (p *page) berWithin(low, high float64) {
	p.t.Helper()
	p.until(`(ber => ber > %g && ber < %g)(Number(document.querySelector(".meter output")?.textContent))`, low, high)
}

// end saves a picture in the folder that COOPWAVE_SCREENSHOTS names, if any, and stops the process.
func (p *page) end(status int) {
	p.t.Helper()
	if dir := os.Getenv("COOPWAVE_SCREENSHOTS"); dir != "" {
		p.until(`parseInt(document.getElementById("state").textContent.split("·")[1]) >= 15`)
		if err := os.WriteFile(filepath.Join(dir, p.t.Name()+".png"), resultOf(p, chromedp.CaptureScreenshot()), 0o644); err != nil {
			p.t.Fatal(err)
		}
	}
	p.until("true")
	p.process.signal(syscall.SIGINT).ends(status)
}

func TestPageOfARun(t *testing.T) {
	t.Parallel()
	p := newWorkspace(t).open("run", "df_alamouti", "--forever", "--set", "snr_db=10")
	p.berWithin(3e-2, 5e-2)
	p.until(`/[1-9][\d.]* [kMG]\/s · \d+%%/.test(document.getElementById("diagram").textContent)`)
	p.click("map.out")
	for plot := 1; plot <= 4; plot++ {
		p.drawn(fmt.Sprintf("#stream-plots canvas:nth-child(%d)", plot), 20)
	}
	p.click("second_hop.out")
	p.drawn("#stream-plots canvas:nth-child(2)", 300)
	p.set("snr_db", "20")
	p.berWithin(5e-4, 9e-4)
	p.click("first_hop[1].out")
	p.drawn("#stream-plots canvas", 500)
	p.drawn("#history", 20)
	p.end(0)
}

func TestPageOfALoop(t *testing.T) {
	t.Parallel()
	p := newWorkspace(t).open("run", "arc", "--forever")
	p.click("to_destination.out")
	p.drawn("#stream-plots canvas", 500)
	p.end(0)
}

func TestPageOfATestbed(t *testing.T) {
	t.Parallel()
	p := newWorkspace(t).open("testbed", "live_df_alamouti", "--forever", "--set", "snr_db=3")
	p.berWithin(0.1, 0.4)
	p.set("snr_db", "18")
	p.berWithin(2e-4, 1e-2)
	p.until(`/relay29,[56]\d\d Hz/.test(document.getElementById("nodes").textContent)`)
	p.until(`[...document.querySelectorAll("#links .link text")].filter((label) => /^1[78]\.\d dB$/.test(label.textContent)).length === 4`)
	p.until(`document.querySelectorAll("#links .station.running").length === 4`)
	p.click("receiver.out")
	p.drawn("#stream-plots canvas:nth-child(2)", 200)
	p.end(0)
}

func TestPageOfASweep(t *testing.T) {
	t.Parallel()
	p := newWorkspace(t).open("sweep", "df_alamouti", "--vary", "snr_db=0,4,8,12,16,20,24,28,90", "--vary", "decoder=conventional,ml", "--precision=0.1", neverEnding, "--workers=1")
	p.until(`document.getElementById("sweep-point").textContent.includes("90")`)
	p.drawn("#curves", 1000)
	p.end(1)
}

func TestPageShowsNamesAndTagsAsText(t *testing.T) {
	t.Parallel()
	const markup = `<img src=x onerror=console.error(1)>&amp;`
	w := workspace{t, t.TempDir(), []string{"env", "COOPWAVE_UI_TOKEN=0123456789abcdef"}}
	w.writeRandom("r.sigmf-data", 4096)
	w.write("r.sigmf-meta", `{"global": {"core:datatype": "ci8", "core:version": "1.2.0"}, "captures": [],
		"annotations": [{"core:sample_start": 0, "core:label": %q}]}`, markup)
	p := w.open("run", w.write(markup+".json", `{"version": 1, "description": %q, "params": {"note": %[1]q}, "blocks": {
		"in": {"type": "file_source", "path": "r.sigmf-meta", "loop": true}, "observe": {"type": "samples_to_observation"},
		"soft": {"type": "soft_demodulator"}, "out": {"type": "null_sink"}}, "connect": ["in -> observe -> soft -> out"]}`, markup))
	p.click("in.out")
	for _, id := range []string{"name", "description", "params", "stream-tags"} {
		p.until(`document.getElementById(%q).textContent.includes(%q)`, id, markup)
	}
	p.click("soft.out")
	p.drawn("#stream-plots canvas", 1000)
	p.until(`document.images.length === 1 && location.search === ""`)
	p.end(0)
}
