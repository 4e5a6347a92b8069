"""The tags of printed thesauri, in English, French and German, as text files and tables use them."""

from synonyms.thesaurus.graph import Relation

USE, NOTE = "use", "definition"
_TAGS: dict[str, str] = {
    USE: "USE|SEE|EM|BS",
    Relation.ALT_LABEL: "UF|USED FOR|USE FOR|SYN|EP|BF",
    Relation.BROADER: "BT|BTG|BROADER|TG|OB",
    Relation.NARROWER: "NT|NTG|NARROWER|TS|UB",
    Relation.BROADER_TRANSITIVE: "BT*",  # BT2 and up
    Relation.NARROWER_TRANSITIVE: "NT*",
    Relation.RELATED: "RT|RELATED|SEE ALSO|TA|VB",
    Relation.PART_OF: "BTP",
    Relation.HAS_PART: "NTP",
    Relation.INSTANCE_OF: "BTI|IOF",
    Relation.HAS_INSTANCE: "NTI|INST",
    NOTE: "SN|SCOPE NOTE|DEF|DF|DEFINITION",
}
TAGS = {tag: meaning for meaning, tags in _TAGS.items() for tag in tags.split("|")}
