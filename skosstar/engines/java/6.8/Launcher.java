import java.nio.file.Path;
import java.util.List;
import org.elasticsearch.common.settings.Settings;
import org.elasticsearch.env.Environment;
import org.elasticsearch.join.ParentJoinPlugin;
import org.elasticsearch.node.InternalSettingsPreparer;
import org.elasticsearch.node.Node;
import org.elasticsearch.transport.Netty4Plugin;

/** Elasticsearch 6.8 with its modules on the classpath, which only a subclass of Node can ask for. */
public class Launcher extends Node {
    Launcher(Environment environment) {
        super(environment, List.of(Netty4Plugin.class, Analysis.class, ParentJoinPlugin.class), true);
    }

    @Override
    protected void registerDerivedNodeNameWithLogger(String name) {}

    static void start(Path home) throws Exception {
        Settings settings = Settings.builder().put("path.home", home.toString()).build();
        new Launcher(InternalSettingsPreparer.prepareEnvironment(settings, null)).start();
    }
}
