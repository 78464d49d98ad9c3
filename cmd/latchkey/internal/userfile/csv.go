package userfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// ErrNoHeader is in the error for a file that has none of the required columns.
var ErrNoHeader = errors.New("no header")

// maxTitleLines is how far down a header is looked for.
const maxTitleLines = 50

// A Table is a CSV file without its title, empty rows and stray spaces.
type Table struct {
	Header Row
	// Rows have one cell for each column.
	Rows []Row
	// Guessed is set if the file was taken for Windows-1252.
	Guessed bool
}

// A Row is one record, with the line on which it starts.
type Row struct {
	Line  int
	Cells []string
}

// ColumnKey is a header's cell as it is compared: "E-Mail " gives "email".
func ColumnKey(cell string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '-' || r == '_' {
			return -1
		}
		return unicode.ToLower(r)
	}, trim(cell))
}

// Column returns the position of the column with that key, or -1.
func (t *Table) Column(key string) int { return indexOf(t.Header.Cells, key) }

func indexOf(cells []string, key string) int {
	return slices.IndexFunc(cells, func(cell string) bool { return ColumnKey(cell) == key })
}

func positionsOf(cells, keys []string) (positions []int) {
	for _, key := range keys {
		if at := indexOf(cells, key); at >= 0 {
			positions = append(positions, at)
		}
	}
	return positions
}

func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' || r == '\u200B' })
}

// ReadCSV reads a table whose header has one of the required columns, and whose rows each fill one of them.
// Commas, semicolons, tabs or bars divide it. The encoding may be empty.
func ReadCSV(in io.Reader, encoding string, required ...string) (*Table, error) {
	named, err := encodingNamed(encoding)
	if err != nil {
		return nil, err
	}
	text, guessed, err := readText(in, named, "save it as UTF-8, or name its encoding with --encoding, such as gbk, shift_jis or windows-1251")
	if err != nil {
		return nil, err
	}
	start, divider := findHeader(text, required)
	if start < 0 {
		return nil, fmt.Errorf("line 1: %w with a %q column is at the top of the file", ErrNoHeader, required[0])
	}
	linesAbove, reader := lineAt(text, start)-1, newReader(text[start:], divider)
	var table *Table
	var needed []int
	for {
		cells, err := reader.Read()
		if fault, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, fmt.Errorf(`line %d: a quote is out of place: put quotes around the whole cell, and write "" for one inside it`,
				linesAbove+fault.StartLine)
		} else if err != nil {
			break
		}
		line, _ := reader.FieldPos(0)
		if row := newRow(linesAbove+line, cells); table == nil {
			table = &Table{Header: row, Guessed: guessed}
			needed = positionsOf(row.Cells, required)
		} else if err := table.add(row, needed); err != nil {
			return nil, err
		}
	}
	return table, table.check()
}

func newReader(text string, divider rune) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = divider, -1, divider != '\t'
	return reader
}

// findHeader returns where the header starts, and its divider: of the first lines that name the
// column, the one with the most cells. A title may be the column's name too, but has fewer.
func findHeader(text string, required []string) (start int, divider rune) {
	start = -1
	offset, most, examined := 0, 0, 0
	for line := range strings.Lines(text) {
		for _, candidate := range ",;\t|" {
			cells, _ := newReader(text[offset:], candidate).Read()
			if cells = newRow(0, cells).Cells; trim(line) != "" && len(cells) > most && positionsOf(cells, required) != nil {
				start, divider, most = offset, candidate, len(cells)
			}
		}
		isRow := start >= 0 && start < offset && strings.ContainsFunc(line, unicode.IsLetter)
		if offset, examined = offset+len(line), examined+1; isRow || most > 1 || examined == maxTitleLines {
			break
		}
	}
	return start, divider
}

// newRow drops the empty cells at the end.
func newRow(line int, cells []string) Row {
	used := 0
	for i := range cells {
		if cells[i] = trim(cells[i]); cells[i] != "" {
			used = i + 1
		}
	}
	return Row{line, cells[:used]}
}

func (t *Table) add(row Row, needed []int) error {
	columns := len(t.Header.Cells)
	switch {
	case len(row.Cells) == 0:
		return nil
	case len(row.Cells) > columns:
		return fmt.Errorf("line %d: it has %d cells and the header has %d: put quotes around a cell that holds the divider",
			row.Line, len(row.Cells), columns)
	case slices.EqualFunc(row.Cells, t.Header.Cells, strings.EqualFold):
		return fmt.Errorf("line %d: the header is repeated: remove it", row.Line)
	}
	row.Cells = append(row.Cells, make([]string, columns-len(row.Cells))...)
	if !slices.ContainsFunc(needed, func(at int) bool { return row.Cells[at] != "" }) {
		return fmt.Errorf("line %d: the %s is empty", row.Line, strings.ToLower(t.Header.Cells[needed[0]]))
	}
	t.Rows = append(t.Rows, row)
	return nil
}

func (t *Table) check() error {
	seen := map[string]bool{}
	for i, cell := range t.Header.Cells {
		if key := ColumnKey(cell); seen[key] && key != "" {
			return fmt.Errorf("line %d: column %d has the name of an earlier one", t.Header.Line, i+1)
		}
		seen[ColumnKey(cell)] = true
	}
	if len(t.Rows) == 0 {
		return fmt.Errorf("line %d: no rows follow the header", t.Header.Line)
	}
	return nil
}

// formulaStart also looks after a semicolon, tab or line break, where a spreadsheet in another locale starts a cell.
// Of several in a row it matches the last, since that one starts the formula's cell.
var formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([ \f"]*[=+\-@＝＋－＠])`)

// WriteRow writes one record, with an apostrophe before whatever a spreadsheet would run as a formula.
func WriteRow(out *csv.Writer, cells ...string) error {
	safe := make([]string, len(cells))
	for i, cell := range cells {
		safe[i] = formulaStart.ReplaceAllString(cell, "$1'$2")
	}
	return out.Write(safe)
}
