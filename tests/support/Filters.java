import java.io.StringReader;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.apache.lucene.analysis.LowerCaseFilter;
import org.apache.lucene.analysis.TokenStream;
import org.apache.lucene.analysis.core.WhitespaceTokenizer;
import org.apache.lucene.analysis.miscellaneous.ASCIIFoldingFilter;
import org.apache.lucene.analysis.miscellaneous.LengthFilter;
import org.apache.lucene.analysis.pattern.PatternReplaceFilter;
import org.apache.lucene.analysis.snowball.SnowballFilter;
import org.apache.lucene.analysis.synonym.SolrSynonymParser;
import org.apache.lucene.analysis.synonym.SynonymFilter;
import org.apache.lucene.analysis.synonym.SynonymMap;
import org.elasticsearch.common.settings.Settings;
import org.elasticsearch.index.IndexService.IndexCreationContext;
import org.elasticsearch.index.analysis.*;
import org.elasticsearch.indices.analysis.AnalysisModule.AnalysisProvider;
import org.elasticsearch.plugins.AnalysisPlugin;
import org.elasticsearch.plugins.Plugin;

/** Gives the Elasticsearch 8.19 of the tests the Lucene filters that publish needs, which its archive lacks. */
public class Filters extends Plugin implements AnalysisPlugin {
    @Override
    public Map<String, AnalysisProvider<TokenizerFactory>> getTokenizers() {
        return Map.of("whitespace", (i, e, name, s) -> TokenizerFactory.newFactory(name, WhitespaceTokenizer::new));
    }

    @Override
    public Map<String, AnalysisProvider<TokenFilterFactory>> getTokenFilters() {
        return Map.of(
            "lowercase", filter((in, s) -> new LowerCaseFilter(in)),
            "asciifolding", filter((in, s) -> new ASCIIFoldingFilter(in)),
            "length", filter((in, s) -> new LengthFilter(in, 0, s.getAsInt("max", 255))),
            "snowball", filter((in, s) -> new SnowballFilter(in, s.get("language"))),
            "pattern_replace", filter((in, s) -> new PatternReplaceFilter(in, Pattern.compile(s.get("pattern")), "", true)),
            "synonym", AnalysisPlugin.requiresAnalysisSettings((i, e, name, s) -> new Synonyms(name, s)));
    }

    private static AnalysisProvider<TokenFilterFactory> filter(BiFunction<TokenStream, Settings, TokenStream> make) {
        return AnalysisPlugin.requiresAnalysisSettings((i, e, name, s) -> new Simple(name, in -> make.apply(in, s)));
    }

    record Simple(String name, Function<TokenStream, TokenStream> make) implements TokenFilterFactory {
        public TokenStream create(TokenStream in) {
            return make.apply(in);
        }
    }

    /** Passes the rules through the filters before it, as the engine's own synonym filter does. */
    record Synonyms(String name, Settings settings) implements TokenFilterFactory {
        public TokenStream create(TokenStream in) {
            throw new IllegalStateException("it needs its chain");
        }

        @Override
        public TokenFilterFactory getChainAwareTokenFilterFactory(IndexCreationContext context, TokenizerFactory tokenizer,
                List<CharFilterFactory> chars, List<TokenFilterFactory> before, Function<String, TokenFilterFactory> all) {
            var chain = new CustomAnalyzer(tokenizer, new CharFilterFactory[0], before.toArray(TokenFilterFactory[]::new));
            try (chain) {
                var parser = new SolrSynonymParser(true, true, chain);
                parser.parse(new StringReader(String.join("\n", settings.getAsList("synonyms"))));
                SynonymMap rules = parser.build();
                return new Simple(name, in -> new SynonymFilter(in, rules, false));
            } catch (Exception error) {
                throw new IllegalArgumentException("failed to build synonyms", error);
            }
        }
    }
}
