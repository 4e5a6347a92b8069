import java.nio.file.Path;
import org.elasticsearch.common.settings.Settings;
import org.elasticsearch.node.NodeBuilder;

/** Elasticsearch 2.4 without its own main, which sets a security manager that Java 25 refuses. */
class Launcher {
    static void start(Path home) {
        NodeBuilder.nodeBuilder().settings(Settings.builder().put("path.home", home.toString())).local(true).node();
    }
}
