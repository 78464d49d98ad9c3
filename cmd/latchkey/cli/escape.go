package cli

import (
	"bytes"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/latchkey-kit/latchkey/app/service"
)

// An escaping writer applies [service.Escape] to all but line ends and tabs. JSON keeps its meaning.
// Each write must hold whole characters.
type escaping struct{ out io.Writer }

func (e escaping) Write(text []byte) (int, error) {
	if isPlain(text) {
		return e.out.Write(text) // as nearly all of a busy server's log is
	}
	var escaped bytes.Buffer
	for rest := string(text); ; {
		end := strings.IndexAny(rest, "\n\t")
		if end < 0 {
			escaped.WriteString(service.Escape(rest))
			break
		}
		escaped.WriteString(service.Escape(rest[:end]) + rest[end:end+1])
		rest = rest[end+1:]
	}
	if _, err := escaped.WriteTo(e.out); err != nil {
		return 0, err
	}
	return len(text), nil
}

// isPlain reports whether the text is only lines of printable ASCII, and the "µ" that the log's durations have.
func isPlain(text []byte) bool {
	for i := 0; i < len(text); i++ {
		switch b := text[i]; {
		case b >= ' ' && b <= '~', b == '\n':
		case bytes.HasPrefix(text[i:], []byte("µ")):
			i += len("µ") - 1
		default:
			return false
		}
	}
	return true
}

func escapeCells(cells []string) []string {
	escaped := make([]string, len(cells))
	for i, cell := range cells {
		escaped[i] = service.Escape(cell)
	}
	return escaped
}

// csvCells escapes for a terminal alone. CSV has no escapes, so a file must get the cells as they were given.
func (o output) csvCells(cells []string) []string {
	if file, ok := o.results.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return escapeCells(cells)
	}
	return cells
}
