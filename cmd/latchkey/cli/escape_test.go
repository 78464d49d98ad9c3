package cli

import (
	"strings"
	"testing"
)

func TestAllOutputIsEscaped(t *testing.T) {
	const given = "é\u202e\u009b"
	var printed strings.Builder
	plain, asJSON := output{&printed, &printed, false}, output{&printed, &printed, true}
	plain.remark("%s\n\tnext", given)
	for _, err := range []error{
		show(plain, given, given),
		show(asJSON, given, ""),
		showTable(plain, []string{given + "\t\n"}, "A B", func(cell string) []string { return []string{"x", cell} }),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	want := strings.ReplaceAll("%\n\tnext\n%\n\"%\"\nA  B\nx  %\\u0009\\u000a\n", "%", `é\u202e\u009b`)
	if printed.String() != want {
		t.Errorf("got %q, want %q", printed.String(), want)
	}
}

func TestALogLineWithMicrosecondsIsPlain(t *testing.T) {
	for text, want := range map[string]bool{"took=5µs\n": true, "µ\u009b": false, "µ\x1b": false, "5\xc2": false, "\xb5": false} {
		if isPlain([]byte(text)) != want {
			t.Errorf("%q: want %v", text, want)
		}
	}
}
