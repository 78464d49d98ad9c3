package userfile_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/latchkey-kit/latchkey/cmd/latchkey/internal/userfile"
)

const clean = "subject,note\nzoë,\"a, b\"\nbob,€5\n"

func encode(text string, in encoding.Encoding) string {
	encoded, _ := in.NewEncoder().String(text)
	return encoded
}

var asSaved = map[string]string{
	"fenced":            "```csv\n" + clean + "```\n",
	"clean":             clean,
	"BOM":               "\uFEFF" + clean,
	"UTF-16":            encode(clean, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"UTF-16BE, no BOM":  encode(clean, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
	"Windows-1252":      encode(clean, charmap.Windows1252),
	"CRLF and Ctrl-Z":   strings.ReplaceAll(clean, "\n", "\r\n") + "\x1a",
	"CR":                strings.ReplaceAll(clean, "\n", "\r"),
	"semicolons":        "sep=;\nSubject;Note;;\nzoë;a, b;;\nbob;€5;;",
	"tabs":              "SUBJECT\tNOTE\nzoë\ta, b\nbob\t€5\n",
	"stray spaces":      " subject , note\n zoë\u00a0, \"a, b\"\nbob ,€5 \n",
	"empty rows":        "\n,\nsubject,note\n\nzoë,\"a, b\"\n , \nbob,€5\n,\n",
	"title":             "The 5\" list, by subject\n\n" + clean,
	"title as a column": "Subject\n\n" + clean,
}

func TestCSVAsPeopleSaveIt(t *testing.T) {
	for name, content := range asSaved {
		table, err := userfile.ReadCSV(strings.NewReader(content), "", "subject")
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		got := fmt.Sprint(table.Column("subject"), table.Column("note"))
		for _, row := range table.Rows {
			got += fmt.Sprintf("%q", row.Cells)
		}
		if got != `0 1["zoë" "a, b"]["bob" "€5"]` {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

var faultyCSV = map[string]string{
	"":                                     "line 1: no header",
	"name\nann\n":                          "line 1: no header",
	"PK\x03\x04":                           "line 1: this is a workbook",
	"subject\n":                            "line 1: no rows",
	"Title\nsubject,Subject\na,b\n":        "line 2: column 2",
	"subject\nann\nDoe, Jo\n":              "line 3: it has 2 cells",
	"subject,note\n\"a\nb\",c\n,d\n":       "line 4: the subject is empty",
	"subject\nann\n\"bob\neve\n":           "line 3: a quote",
	"subject\nann\nSubject\nbob\n":         "line 3: the header is repeated",
	"subject\nzo\xc3\xab\nzo\xeb\n":        "line 3: a character",
	"subject\nann\n\x00":                   "line 3: a character",
	"subject;note\nann;x\nbob,y;z;extra\n": "line 3: it has 3 cells",
}

func TestCSVFaultsNameTheirLine(t *testing.T) {
	for content, want := range faultyCSV {
		if _, err := userfile.ReadCSV(strings.NewReader(content), "", "subject"); !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %s", content, err, want)
		}
	}
}

func written(t *testing.T, cells ...string) string {
	var text strings.Builder
	out := csv.NewWriter(&text)
	if err := userfile.WriteRow(out, cells...); err != nil {
		t.Fatal(err)
	}
	out.Flush()
	return text.String()
}

func TestNoCellRunsAsAFormula(t *testing.T) {
	got := written(t, "=1+1", "+1", "-1", "@x", " =1", "a;=1", "a-b=c", "https://x/?ml=a-b")
	if want := "'=1+1,'+1,'-1,'@x,' =1,a;'=1,a-b=c,https://x/?ml=a-b\n"; got != want {
		t.Errorf("got %s", got)
	}
	// Each of these dividers can start a cell, so the apostrophe must follow the last.
	for cell, want := range map[string]string{"a\n\n=1": "a\n\n'=1", "a;\t=1": "a;\t'=1", "a; \n =1": "a; \n' =1"} {
		if got := written(t, cell); !strings.Contains(got, want) {
			t.Errorf("%q: got %q", cell, got)
		}
	}
}

var namesALine = regexp.MustCompile(`^line [1-9]\d*: `)

func FuzzCSV(f *testing.F) {
	for _, content := range asSaved {
		f.Add([]byte(content))
	}
	for content := range faultyCSV {
		f.Add([]byte(content))
	}
	formula := regexp.MustCompile(`(^|[;\t\n])[=+@-]`)
	f.Fuzz(func(t *testing.T, content []byte) {
		table, err := userfile.ReadCSV(bytes.NewReader(content), "", "subject")
		if err != nil {
			if !namesALine.MatchString(err.Error()) {
				t.Fatal(err)
			}
			return
		}
		for _, row := range table.Rows {
			again, err := csv.NewReader(strings.NewReader(written(t, row.Cells...))).Read()
			if err != nil || len(again) != len(table.Header.Cells) || row.Cells[table.Column("subject")] == "" {
				t.Fatalf("row %q was written as %q, %v", row.Cells, again, err)
			}
			for _, cell := range again {
				if !utf8.ValidString(cell) || formula.MatchString(cell) {
					t.Fatalf("unsafe cell %q", cell)
				}
			}
		}
	})
}

func readEntry(content string) (string, error) {
	root, err := userfile.ReadJSON(strings.NewReader(content))
	if err != nil {
		return "", err
	}
	var id string
	var at userfile.Time
	err = root.Fields(map[string]any{"id": &id, "at": &at}, "id")
	return fmt.Sprint(id, at.Unix()), err
}

var jsonFiles = map[string]string{
	`{"id": "zoë", "at": 86400.5}`:                                       "zoë86400",
	"\uFEFF{\r\n\"ID\": \"zoë\", \"At\": \"1970-01-02T01:00:00+01:00\"}": "zoë86400",
	encode(`{"id": "zoë", "at": 1}`, charmap.Windows1252):                "zoë1",

	"":                                 "line 1: the file is empty",
	"{\n\"id\": \"a\",\n}":             "line 3: this is not valid JSON",
	"{\n// note\n\"id\": \"a\"}":       "line 2: this is not valid JSON",
	"{\"id\": \"a\",\n\"id\": \"b\"}":  "line 2: a name is repeated",
	"{\"id\": \"a\",\n\n\"ad\": 1}":    "line 3: a field is unknown",
	"{\n\"id\": 7}":                    "line 2: id has the wrong type",
	`{"id": "a", "at": 1893456000000}`: "line 1: at must be Unix seconds",
	`{"id": "a", "at": "1970-01-02 01:00:00+0100"}`: "a86400",
	`{"at": null}`: "line 1: id is missing",
	`[]`:           "line 1: an object must be here",
	strings.Repeat("[", 40) + strings.Repeat("]", 40): "line 1: the JSON is nested deeper",
}

func TestJSON(t *testing.T) {
	for content, want := range jsonFiles {
		got, err := readEntry(content)
		if err != nil {
			got = err.Error()
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%q: got %s, want %s", content, got, want)
		}
	}
}

func FuzzJSON(f *testing.F) {
	for content := range jsonFiles {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		if _, err := readEntry(content); err != nil && !namesALine.MatchString(err.Error()) {
			t.Fatal(err)
		}
		var want []json.RawMessage
		if root, err := userfile.ReadJSON(strings.NewReader(content)); err == nil && json.Unmarshal([]byte(content), &want) == nil {
			if got, _ := root.Members(); len(got) != len(want) {
				t.Fatalf("got %d members, want %d", len(got), len(want))
			}
		}
	})
}
